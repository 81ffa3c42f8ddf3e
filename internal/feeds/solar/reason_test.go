package solar

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"essd/internal/site"
)

func TestTheFailureHasTheServicesReasonWithoutTheToken(t *testing.T) {
	for _, c := range []struct {
		service string
		status  int
		body    string
	}{
		{"open-meteo", 400, `{"error":true,"reason":"bad key hush-hush-hush"}`},
		{"open-meteo", 200, `{"error":true,"reason":"bad key hush-hush-hush"}`},
		{"forecast-solar", 422, `{"result":null,"message":{"code":600,"type":"error","text":"bad key hush-hush-hush"}}`},
		{"forecast-solar", 200, `{"result":null,"message":{"code":600,"type":"error","text":"bad key hush-hush-hush"}}`},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		}))
		f := Open(t.TempDir(), site.SolarForecast{Service: c.service, Planes: []site.Plane{south}, URL: server.URL, Token: "hush-hush-hush"})
		wantText(t, fmt.Sprint(f.Poll(t.Context(), at(3, 0))), "bad key ***")
		wantText(t, f.Failure(), "bad key ***")
		server.Close()
	}
}
