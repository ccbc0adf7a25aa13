//go:build cgo

package main

import "github.com/vvv-forms/vvv/pkg/vidi"

func init() { store = vidi.VIDI }
