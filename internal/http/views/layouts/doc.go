// Package layouts has what stands around a page.
package layouts
