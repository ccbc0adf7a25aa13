// This program is built in a module of its own, as a user's would be.
package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/vvv-forms/vvv/pkg/veni"
	"github.com/vvv-forms/vvv/pkg/vici"
)

// store is VIDI in a build that has cgo.
var store = func(next http.Handler) http.Handler { return next }

func main() {
	site, err := veni.New(".", veni.Options{})
	if err != nil {
		panic(err)
	}
	handler := vici.New(store(site))
	for _, request := range [][2]string{{"GET", "/main.go"}, {"POST", "/?VIDI=PUSH&a=1"}, {"POST", "/?VIDI=PUSH&a=1&VICI=token"}} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(request[0], request[1], nil))
		fmt.Print(w.Code, " ")
	}
}
