// Package pages has whole pages, and the fragments of them that htmx swaps.
package pages
