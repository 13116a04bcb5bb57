package daemon

import (
	"fmt"

	"creditd/daemon/internal/intake"
	"creditd/ingest"
)

// Check reads files without storing them: their data goes to standard output
// in creditd's own layout, and findings to standard error.
func (p *Program) Check(paths []string) error {
	files, err := p.expand(paths)
	if err != nil {
		return err
	}
	refused, stderr := 0, p.process.Stderr
	for i, path := range files {
		f, err := intake.Read(path, p.config.Ingest())
		if err != nil {
			fmt.Fprintf(stderr, "%s: refused: %v\n", path, err)
			refused++
			continue
		}
		fmt.Fprintf(stderr, "%s: %s; %d rows, %d bad\n", path, f.Layout, f.Rows, f.BadRows)
		for _, remark := range f.Remarks {
			fmt.Fprintf(stderr, "%s: %s\n", path, remark)
		}
		for _, finding := range f.Findings {
			fmt.Fprintf(stderr, "%s:%d: %s\n", path, finding.Line, finding.Message)
		}
		if i > refused {
			fmt.Fprintln(p.process.Stdout)
		}
		if err := ingest.Write(p.process.Stdout, f.Data); err != nil {
			return err
		}
	}
	return refusals(refused, len(files))
}
