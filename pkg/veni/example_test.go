package veni_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/vvv-forms/vvv/pkg/veni"
)

func ExampleNew() {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "sunny") }))

	// The API is on loopback, so it can be called only once it is allowed.
	for _, allow := range [][]string{nil, {api.Listener.Addr().String()}} {
		handler, err := veni.New(".", veni.Options{Allow: allow})
		if err != nil {
			log.Fatal(err)
		}
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/?VENI_METHOD=GET&VENI_URI="+api.URL, nil))
		fmt.Printf("%d %.9s\n", w.Code, w.Body)
	}
	api.Close()
	// Output:
	// 403 forbidden
	// 200 sunny
}
