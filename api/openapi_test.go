package api

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/go-chi/chi/v5"

	"creditd/api/internal/middleware"
	"creditd/api/internal/pages"
	"creditd/api/internal/server"
)

func TestOpenAPI(t *testing.T) {
	f := fullFixture(t)
	o := testOptions
	o.Rules, o.Ready = []string{"stale"}, func() error { return errors.New("catching up") }
	o.Metrics = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, "up 1\n") })
	f.serve(Handler(f.store, o))
	doc := must(openapi3.NewLoader().LoadFromData([]byte(f.get("/openapi.json"))))
	if err := doc.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}

	served := map[string]bool{}
	s := server.Server{Metrics: o.Metrics}
	chi.Walk(s.Router(), func(_, path string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		served[path] = true
		return nil
	})
	for _, p := range pages.All() {
		delete(served, p.Path)
	}
	for path := range pages.Assets {
		delete(served, path)
	}
	if got, want := slices.Sorted(maps.Keys(doc.Paths.Map())), slices.Sorted(maps.Keys(served)); !slices.Equal(got, want) {
		t.Errorf("described: %q\n   served: %q", got, want)
	}

	examples := map[string]string{
		"from": "2025-03-04", "to": "2025-03-04", "date": "2025-03-04", "name": "ACME", "netting_set": "fx", "rule": "stale",
		"model": "all", "tenors": "18M", "as_known_at": "2999-01-01T00:00:00Z", "limit": "1", "cursor": "",
		"since": "2025-03-03", "report_currency": "USD", "spread_factor": "2", "spread_shift_bp": "-5", "recovery": "0.2", "stock_factor": "1",
		"replay_from": "2025-03-03&replay_to=2025-03-04", "replay_to": "2025-03-04&replay_from=2025-03-03",
		"shock_sector": "unknown&spread_factor=2", "shock_region": "unknown&spread_factor=2", "shock_rating": "unknown&spread_factor=2",
	}
	for path, item := range doc.Paths.Map() {
		examples := maps.Clone(examples)
		if slices.Contains([]string{"/v1/book", "/v1/sensitivities", "/v1/hedges", "/v1/proxies"}, path) {
			examples["name"], examples["tenors"] = "Sub", "2Y"
		}
		check := func(query string, want int) {
			t.Helper()
			address := strings.Replace(path, "{name}", "ACME", 1) + query
			r, body := f.do(http.MethodGet, address)
			mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
			described := item.Get.Responses.Status(http.StatusOK).Value.Content
			if r.StatusCode != want || want == http.StatusOK && described[mediaType] == nil {
				t.Errorf("%s: %s, %s: %.200s", address, r.Status, mediaType, body)
			} else if strings.HasSuffix(mediaType, "json") {
				input := &openapi3filter.ResponseValidationInput{
					RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r.Request, Route: &routers.Route{Spec: doc, Operation: item.Get}},
					Status:                 r.StatusCode, Header: r.Header,
				}
				if err := openapi3filter.ValidateResponse(t.Context(), input.SetBodyBytes([]byte(body))); err != nil || strings.Contains(body, "[\n]") {
					t.Errorf("%s: %v in %.200s", address, err, body)
				}
			}
		}
		if media := item.Get.Responses.Status(http.StatusOK).Value.Content["application/json"]; media != nil {
			forbidOtherProperties(media.Schema)
		}
		if path == "/v1/names/{name}/price" { // its fields and terms differ by instrument, and it needs real fits
			f.quote("ACME", "USD", monday+7, 100)
			f.quote("Bolt", "USD", monday+7, 200)
			for _, query := range []string{"cds&start=1Y", "cds-option", "cmcds", "second-to-default&other=Bolt", "risky-cds&seller=Bolt"} {
				check("?model=hazard&instrument="+query, http.StatusOK)
			}
			check("", http.StatusBadRequest)
			continue
		}
		if path == middleware.PathReady {
			check("", http.StatusServiceUnavailable)
			continue
		}
		check("", http.StatusOK)
		for _, p := range item.Get.Parameters {
			if p.Value.In != "query" {
				continue
			}
			check("?"+p.Value.Name+"=1&"+p.Value.Name+"=2", http.StatusBadRequest)
			for _, word := range p.Value.Schema.Value.Enum {
				check("?"+p.Value.Name+"="+word.(string), http.StatusOK)
			}
			if example, ok := examples[p.Value.Name]; ok {
				check("?"+p.Value.Name+"="+example, http.StatusOK)
			} else if len(p.Value.Schema.Value.Enum) == 0 {
				t.Errorf("%s: no example of %s", path, p.Value.Name)
			}
		}
	}
}

// forbidOtherProperties makes an undescribed column fail. The served document allows
// them, so that clients made from it outlive the adding of one.
func forbidOtherProperties(ref *openapi3.SchemaRef) {
	if ref == nil {
		return
	}
	s := ref.Value
	if len(s.Properties) > 0 && s.AdditionalProperties.Schema == nil {
		s.AdditionalProperties.Has = new(false)
	}
	for _, p := range s.Properties {
		forbidOtherProperties(p)
	}
	forbidOtherProperties(s.Items)
}
