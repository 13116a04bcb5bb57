package config

import (
	"cmp"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func manualPages(t *testing.T, pages ...string) (text string) {
	for _, page := range pages {
		content, err := os.ReadFile("../../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		text += string(content)
	}
	return text
}

// keysOf lists the TOML keys that hold a value under a type, with dots between their parts.
func keysOf(t reflect.Type) (keys []string) {
	for slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Map}, t.Kind()) {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if name == "" && field.Anonymous {
			keys = append(keys, keysOf(field.Type)...)
		}
		if name == "" || name == "-" {
			continue
		}
		inner := keysOf(field.Type)
		if inner == nil {
			keys = append(keys, name)
		}
		for _, key := range inner {
			keys = append(keys, name+"."+key)
		}
	}
	return keys
}

func TestTheManualExplainsEveryKey(t *testing.T) {
	general := manualPages(t, "reference/configuration.md")
	byTable := map[string]string{
		"files":  manualPages(t, "reference/mappings.md"),
		"alerts": manualPages(t, "reference/alerts.md"),
		"notify": manualPages(t, "reference/receivers.md"),
		"model":  manualPages(t, "models/jtd.md", "models/jtd-classic.md", "models/challengers.md"),
	}
	for _, key := range keysOf(reflect.TypeFor[Config]()) {
		parts := strings.Split(strings.TrimPrefix(key, "names."), ".")
		name := parts[len(parts)-1]
		// In code type, perhaps after its table, or set in an example.
		mention := regexp.MustCompile("(?m)`(\\w+\\.)?" + name + "`|^" + name + " =")
		if !mention.MatchString(cmp.Or(byTable[parts[0]], general)) {
			t.Errorf("the manual lacks the key %s", key)
		}
	}
}

func TestTheManualHasARowForEveryRule(t *testing.T) {
	page := manualPages(t, "reference/alerts.md")
	for _, rule := range Rules {
		if !strings.Contains(page, "\n| `"+rule+"` |") {
			t.Errorf("the manual lacks the rule %s", rule)
		}
	}
}
