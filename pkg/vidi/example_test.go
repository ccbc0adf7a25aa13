package vidi_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/vvv-forms/vvv/pkg/vidi"
)

func ExampleVIDI() {
	handler := vidi.VIDI(http.NotFoundHandler())
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/?VIDI=PUSH&b=xy&a=1", nil))
	fmt.Println(vidi.GetRecords())
	// Output:
	// map[vidi_8EC220F9DF0D63D01DA0FD6E509B7F49.json:{vidi_8EC220F9DF0D63D01DA0FD6E509B7F49.json map[a:1 b:xy]}]
}

func ExampleOpen() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	for _, query := range []string{"VIDI=PUSH&key=ui&theme=dark", "VIDI=PULL&key=ui"} {
		store, err := vidi.Open(filepath.Join(dir, "records.db"))
		if err != nil {
			log.Fatal(err)
		}
		w := httptest.NewRecorder()
		store.Middleware(http.NotFoundHandler()).ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/?"+query, nil))
		fmt.Println(w.Code, store.Close())
	}
	_ = os.RemoveAll(dir)
	// Output:
	// 200 <nil>
	// 200 <nil>
}
