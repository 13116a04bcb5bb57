package api

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"
	"time"
)

// These types are as much of OpenAPI 3.0 as the description needs.
type (
	document struct {
		OpenAPI string `json:"openapi"`
		Info    struct {
			Title       string `json:"title"`
			Description string `json:"description"`
			Version     string `json:"version"`
		} `json:"info"`
		Paths      map[string]pathItem `json:"paths"`
		Components struct {
			Schemas         map[string]schema         `json:"schemas"`
			SecuritySchemes map[string]securityScheme `json:"securitySchemes"`
		} `json:"components"`
	}
	securityScheme struct {
		Type   string `json:"type"`
		Scheme string `json:"scheme"`
	}
	pathItem struct {
		Get operation `json:"get"`
	}
	operation struct {
		ID         string                    `json:"operationId"`
		Summary    string                    `json:"summary"`
		Parameters []parameterObject         `json:"parameters,omitempty"`
		Responses  map[string]responseObject `json:"responses"`
		Security   []map[string][]string     `json:"security,omitempty"`
	}
	parameterObject struct {
		Name        string `json:"name"`
		In          string `json:"in"`
		Description string `json:"description"`
		Required    bool   `json:"required,omitempty"`
		Schema      schema `json:"schema"`
	}
	responseObject struct {
		Description string  `json:"description"`
		Content     content `json:"content,omitempty"`
	}
	content map[string]media // by media type
	media   struct {
		Schema schema `json:"schema"`
	}
	schema struct {
		Ref         string            `json:"$ref,omitempty"`
		Type        string            `json:"type,omitempty"`
		Format      string            `json:"format,omitempty"`
		Description string            `json:"description,omitempty"`
		Nullable    bool              `json:"nullable,omitempty"`
		Enum        []string          `json:"enum,omitempty"`
		Minimum     int               `json:"minimum,omitempty"`
		Items       *schema           `json:"items,omitempty"`
		Properties  map[string]schema `json:"properties,omitempty"`
		Required    []string          `json:"required,omitempty"`
		Additional  *schema           `json:"additionalProperties,omitempty"`
	}
)

var schemas = map[kind]schema{
	kindText:    {Type: "string"},
	kindNumber:  {Type: "number", Format: "double"},
	kindInteger: {Type: "integer", Format: "int64"},
	kindBoolean: {Type: "boolean"},
	kindDate:    {Type: "string", Format: "date"},
	kindInstant: {Type: "string", Format: "date-time"},
	kindList:    {Type: "array", Items: &schema{Type: "string"}},
	kindTable:   {Type: "array"},
}

func oneOf(words ...string) schema { return schema{Type: "string", Enum: words} }

// rowSchema describes the object that appendJSONRow writes.
func rowSchema(columns []column) *schema {
	row := &schema{Type: "object", Properties: map[string]schema{}}
	for _, c := range columns {
		cell := schemas[c.kind]
		if cell.Nullable = !c.always; c.kind == kindTable {
			cell.Items = rowSchema(c.nested)
		}
		row.Properties[c.name], row.Required = cell, append(row.Required, c.name)
	}
	return row
}

func tableSchema(v view) schema {
	row := rowSchema(v.columns)
	if v.moreNumbers {
		row.Additional = &schema{Type: "number", Nullable: true, Description: "A parameter of the model"}
	}
	return schema{Type: "object", Required: []string{"data"}, Properties: map[string]schema{
		"data": {Type: "array", Items: row},
		"next": {Type: "string", Description: "The address of the next page, if a limit left rows out. The Link header has it too"},
	}}
}

var problemSchema = schema{Type: "object", Required: []string{"type", "title", "status", "detail"}, Properties: map[string]schema{
	"type": schemas[kindText], "title": schemas[kindText], "status": schemas[kindInteger],
	"detail": schemas[kindText], "parameter": schemas[kindText], "suggestions": schemas[kindList],
}}

func (e endpoint) operation() operation {
	o := operation{
		ID:      strings.NewReplacer("/v1/names/{name}/", "", "/v1/", "", "/v1", "routes", "/", "", ".json", "").Replace(e.path),
		Summary: e.summary, Parameters: e.parameters,
		Responses: map[string]responseObject{
			"200":     {"The answer", e.content},
			"default": {"An RFC 9457 problem", content{problemType: {schema{Ref: "#/components/schemas/Problem"}}}},
		},
	}
	if strings.Contains(e.path, "{name}") {
		name := parameterObject{"name", "path", "A name from /v1/names, percent-encoded", true, schemas[kindText]}
		o.Parameters = append([]parameterObject{name}, o.Parameters...)
	}
	if e.cached {
		o.Responses["304"] = responseObject{Description: "The answer whose ETag is in If-None-Match still stands"}
	}
	if !isProbe(e.path) {
		o.Security = []map[string][]string{{}, {"bearer": {}}, {"basic": {}}}
	}
	return o
}

// describe answers with the OpenAPI document.
func (s *server) describe(w http.ResponseWriter, r *http.Request) error {
	if s.notModified(w, r, time.Unix(0, 0)) {
		return nil
	}
	d := document{OpenAPI: "3.0.3", Paths: map[string]pathItem{}}
	d.Info.Title, d.Info.Version = "creditd", cmp.Or(s.Version, "unknown")
	d.Info.Description = "The history of implied recovery, default intensity and CVA. Every route also takes HEAD. " +
		"Where tokens are configured, give one as a bearer token or as the password of any user name."
	d.Components.Schemas = map[string]schema{"Problem": problemSchema}
	d.Components.SecuritySchemes = map[string]securityScheme{"bearer": {"http", "bearer"}, "basic": {"http", "basic"}}
	for _, e := range s.endpoints() {
		d.Paths[e.path] = pathItem{e.operation()}
	}
	w.Header().Set("Content-Type", formatJSON.contentType)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(d)
}
