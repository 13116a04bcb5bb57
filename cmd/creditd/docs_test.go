package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"creditd/engine/price"
)

var updateDocs = flag.Bool("update-docs", false, "write the real output into the docs' examples and generated tables")

const docs = "../../docs/"

func manual() []string {
	return slices.Concat(must(filepath.Glob(docs+"*.md")), must(filepath.Glob(docs+"*/*.md")), []string{"../../README.md"})
}

func readPage(path string) string { return string(must(os.ReadFile(path))) }

var (
	link          = regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`)
	heading       = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnAnchor = regexp.MustCompile(`[^\pL\d _-]`)
)

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	for _, path := range manual() {
		for _, parts := range link.FindAllStringSubmatch(readPage(path), -1) {
			file, anchor := cmp.Or(parts[1], filepath.Base(path)), parts[2]
			target, err := os.ReadFile(filepath.Join(filepath.Dir(path), file))
			anchors := []string{""}
			for _, h := range heading.FindAllStringSubmatch(string(target), -1) {
				anchors = append(anchors, strings.ReplaceAll(notInAnAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
			}
			if err != nil || !slices.Contains(anchors, anchor) {
				t.Errorf("%s: nothing is at %s#%s", path, file, anchor)
			}
		}
	}
}

func TestTheManualsIndexListsEveryPage(t *testing.T) {
	index := readPage(docs + "README.md")
	for _, path := range must(filepath.Glob(docs + "*/*.md")) {
		if !strings.Contains(index, "]("+strings.TrimPrefix(path, docs)+")") {
			t.Errorf("the index lacks %s", path)
		}
	}
}

func TestThePackagesAddressesInTheManualLeadSomewhere(t *testing.T) {
	named := "docs/operations.md docs/configuration.md " // by release 0.2's unit and configuration
	for _, path := range must(filepath.Glob("../../systemd/creditd.*")) {
		named += readPage(path)
	}
	for _, path := range regexp.MustCompile(`docs/[\w/-]+\.md`).FindAllString(named, -1) {
		if _, err := os.Stat("../../" + path); err != nil {
			t.Error(err)
		}
	}
}

// checkGenerated compares the rows between a page's markers with those that the code gives.
func checkGenerated(t *testing.T, path, name, rows string) {
	marker := "<!-- generated: " + name + " -->\n"
	before, rest, _ := strings.Cut(readPage(path), marker)
	shown, after, found := strings.Cut(rest, "<!-- end -->")
	rows = "\n" + rows + "\n"
	switch {
	case !found:
		t.Errorf("%s has no generated table of %s", path, name)
	case shown == rows:
	case *updateDocs:
		write(t, path, before+marker+rows+"<!-- end -->"+after)
	default:
		t.Errorf("%s: the table of %s is out of date. Run this test with -update-docs.", path, name)
	}
}

func TestTheManualListsEveryCommandAndFlag(t *testing.T) {
	rows := "| Command | Does | Flags |\n|---|---|---|\n"
	for _, cmd := range new(cli).root().Commands() {
		if cmd.Hidden {
			continue
		}
		var flags []string
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { flags = append(flags, "`--"+f.Name+"`") })
		rows += fmt.Sprintf("| `%s` | %s | %s |\n", cmd.Use, cmd.Short, strings.Join(flags, ", "))
	}
	checkGenerated(t, docs+"reference/commands.md", "commands", rows)
}

// checkRoutes holds the reference to the routes and parameters that a running daemon describes.
// Those of price are every instrument's terms.
func checkRoutes(t *testing.T, s *server) {
	const path = docs + "reference/api.md"
	var index struct {
		Data []struct {
			Route, Returns string
			Parameters     []string
		}
	}
	getJSON(t, s, "/v1", &index)
	rows := "| Route | Returns | Parameters |\n|---|---|---|\n"
	for _, r := range index.Data {
		var own []string
		for _, name := range r.Parameters {
			if !slices.Contains([]string{"format", "as_known_at", "limit", "cursor"}, name) {
				own = append(own, "`"+name+"`")
			}
		}
		rows += fmt.Sprintf("| `%s` | %s | %s |\n", r.Route, r.Returns, strings.Join(own, ", "))
	}
	checkGenerated(t, path, "routes", rows)

	var described struct {
		Paths map[string]struct {
			Get struct{ Parameters []struct{ Name string } }
		}
	}
	getJSON(t, s, "/openapi.json", &described)
	page := readPage(path)
	explained := strings.Replace(page, rows, "", 1)
	for _, path := range must(filepath.Glob(docs + "reference/price*.md")) {
		explained += readPage(path)
	}
	for route, methods := range described.Paths {
		if !strings.Contains(page, "`"+route+"`") {
			t.Errorf("the reference lacks the route %s", route)
		}
		for _, p := range methods.Get.Parameters {
			if !strings.Contains(explained, "`"+p.Name+"`") {
				t.Errorf("the reference does not explain the parameter %q of %s", p.Name, route)
			}
		}
	}
}

func getJSON(t *testing.T, s *server, path string, into any) {
	_, body := s.get(path)
	if err := json.Unmarshal([]byte(body), into); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
}

var (
	console = regexp.MustCompile("(?s)```console\n.*?```")
	example = regexp.MustCompile("(?m)^\\$ (.*)\n((?:[^$`].*\n|\n)*)") // a command, and what it prints
)

// checkConsoles runs the commands of a page's console blocks in order, and compares what they print.
func checkConsoles(t *testing.T, path string, run func(command string) string) {
	text := readPage(path)
	updated := console.ReplaceAllStringFunc(text, func(block string) string {
		return example.ReplaceAllStringFunc(block, func(one string) string {
			parts := example.FindStringSubmatch(one)
			command, shown := parts[1], parts[2]
			got := run(command)
			if alike(got, shown) {
				return one
			}
			if !*updateDocs {
				t.Errorf("%s: `%s` prints\n%s\nRun this test with -update-docs if that is right.", path, command, got)
			}
			return "$ " + command + "\n" + got
		})
	})
	if *updateDocs && updated != text {
		write(t, path, updated)
	}
}

// shell runs a command line that must succeed, in a folder and with one more variable.
func shell(t *testing.T, dir, variable, command string) string {
	var stderr strings.Builder
	cmd := exec.Command("bash", "-o", "pipefail", "-c", command)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = []string{variable, "PATH=" + filepath.Dir(binary) + string(os.PathListSeparator) + os.Getenv("PATH")}
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	return string(out)
}

// practicePages are those whose examples run on the guide's practice files instead of the demo.
var practicePages = []string{docs + "guide/month-end.md", docs + "guide/default.md", docs + "guide/stress.md"}

func TestTheGuidesStepsGiveWhatItShows(t *testing.T) {
	for _, path := range practicePages {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(docs+"guide/practice")); err != nil {
			t.Fatal(err)
		}
		checkConsoles(t, path, func(command string) string { return shell(t, dir, "CREDITD_CONFIG=creditd.toml", command) })
	}
}

// checkExamples runs the examples of every other page against a running demo.
func checkExamples(t *testing.T, s *server, data string) {
	var commands []string
	for _, path := range manual() {
		if slices.Contains(practicePages, path) {
			continue
		}
		checkConsoles(t, path, func(command string) string {
			commands = append(commands, command)
			if words := shellWords(command); words[0] == "curl" {
				_, body := s.get(strings.TrimPrefix(words[1], "http://127.0.0.1:8470"))
				return body
			}
			return shell(t, data, "CREDITD_DATA="+data, command)
		})
	}
	for _, instrument := range price.Instruments() {
		if !strings.Contains(strings.Join(commands, "\n"), "creditd price "+instrument.Name+" ") {
			t.Errorf("the docs have no example of %s", instrument.Name)
		}
	}
}

// shellWords splits a command at spaces outside quotes.
func shellWords(command string) (words []string) {
	for _, word := range regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`).FindAllString(command, -1) {
		words = append(words, strings.Trim(word, `'"`))
	}
	return words
}

var number = regexp.MustCompile(`-?\d+(\.\d+)?(e-?\d+)?`)

// alike lets numbers differ a little, as processors round differently and a fit then stops elsewhere.
func alike(a, b string) bool {
	if number.ReplaceAllString(a, "#") != number.ReplaceAllString(b, "#") {
		return false
	}
	others := number.FindAllString(b, -1)
	for i, text := range number.FindAllString(a, -1) {
		x, y := must(strconv.ParseFloat(text, 64)), must(strconv.ParseFloat(others[i], 64))
		if math.Abs(x-y) > 1e-4*math.Abs(y)+1e-3 {
			return false
		}
	}
	return true
}
