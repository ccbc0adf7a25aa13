package vici_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/vvv-forms/vvv/pkg/vici"
)

func ExampleNewWithToken() {
	handler := vici.NewWithToken("a-long-random-token", http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println("hello,", r.FormValue("name"))
	}))
	for _, token := range []string{"a-guess", "a-long-random-token"} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/?name=Ann&VICI="+token, nil))
		fmt.Println(w.Code)
	}
	// Output:
	// 401
	// hello, Ann
	// 200
}
