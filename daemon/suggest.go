package daemon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/ingest"
)

// shownRows is how many of the rows that a suggested mapping gives are shown.
const shownRows = 6

// unplacedTable is the error for a table that creditd does not know.
type unplacedTable interface {
	error
	Suggestion() (entry, withExamples, question string)
}

// suggest prints a mapping only if it reads the whole file without a bad row. Otherwise it asks what it needs to know.
func (p *Program) suggest(path string, table unplacedTable) {
	stderr := p.process.Stderr
	entry, withExamples, question := table.Suggestion()
	if question != "" {
		fmt.Fprintf(stderr, "%s: %s. Settings go under [[files]] in the configuration\n", path, question)
	}
	if entry == "" {
		return
	}
	outcome, err := p.tryMapping(path, withExamples)
	if err != nil {
		fmt.Fprintf(stderr, "%s: no mapping is suggested, as the likeliest one fails: %v\n", path, err)
		return
	}
	fmt.Fprintf(stderr, "%s: here is a mapping to start from; check each line, and answer each \"?\":\n\n%s\n", path, entry)
	asked := strings.Split(entry, "\n")
	examples := slices.DeleteFunc(strings.Split(withExamples, "\n"), func(line string) bool { return slices.Contains(asked, line) })
	if len(examples) > 0 {
		fmt.Fprintf(stderr, "It was tried with examples, which are not answers: %s.\n", strings.Join(examples, ", "))
	}
	fmt.Fprintf(stderr, "%s\n", outcome)
}

// tryMapping reads a file with one more [[files]] entry, and says what that gives and what it leaves out.
func (p *Program) tryMapping(path, entry string) (outcome string, err error) {
	var suggested struct{ Files []ingest.Mapping }
	if err := toml.Unmarshal([]byte(entry), &suggested); err != nil {
		return "", err
	}
	options := p.config.Ingest()
	options.Mappings = slices.Concat(suggested.Files, options.Mappings)
	f, err := intake.ReadChunked(path, options, p.scratchFolder())
	if err != nil {
		return "", err
	}
	defer f.Close()
	if f.BadRows > 0 {
		return "", fmt.Errorf("line %d: %s", f.Findings[0].Line, f.Findings[0].Message)
	}
	notes := append(contents(f.Chunks), f.Remarks...)
	if !slices.ContainsFunc(notes, func(note string) bool { return strings.HasPrefix(note, "ignored columns") }) {
		notes = append(notes, "ignored columns: none")
	}
	var rows strings.Builder
	firstPiece := func(yield func(engine.Data) bool) {
		for d := range f.Chunks {
			yield(d)
			return
		}
	}
	if err := ingest.WriteChunks(&rows, firstPiece); err != nil {
		return "", err
	}
	lines := slices.Collect(strings.Lines(rows.String()))
	lines = lines[:min(len(lines), 1+shownRows)]
	return fmt.Sprintf("Its first rows:\n\n  %s\n  %s\n", strings.Join(lines, "  "), strings.Join(notes, "\n  ")), nil
}
