package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// PatternColumns are those that a pattern's groups may be named after.
var PatternColumns = []column.ID{column.Name, column.Tier, column.Tenor, column.Currency, column.Date}

// Pattern is a mapping's regular expression. Without named groups, its first group only shortens names.
type Pattern struct {
	re    *regexp.Regexp // nil if there is none
	Named bool
}

func compilePattern(text string) (Pattern, error) {
	p, err := compileNamePattern(text)
	if err != nil {
		return p, err
	}
	for _, group := range p.re.SubexpNames() {
		if c, ok := column.Named(group); ok && slices.Contains(PatternColumns, c) {
			p.Named = true
		} else if group != "" {
			return p, fmt.Errorf("has a group named %s, which is not one of %s", group, column.Headings(PatternColumns, ", "))
		}
	}
	return p, nil
}

// compileNamePattern keeps to the first group, whatever it is called, unless another is named after a term.
func compileNamePattern(text string) (p Pattern, err error) {
	p.re, _ = regexp.Compile(text) // nil if it is malformed
	if p.re == nil || p.re.NumSubexp() == 0 {
		return Pattern{}, errors.New(`is not a regular expression with a group, such as '^(\S+)' or '^(?P<name>\S+) (?P<tenor>\d+Y)'`)
	}
	p.Named = slices.ContainsFunc(PatternColumns, func(c column.ID) bool { return c != column.Name && p.re.SubexpIndex(c.String()) >= 0 })
	return p, nil
}

// Compiled returns the mapping's pattern, which has no expression if it gives none.
func (m *Mapping) Compiled() Pattern {
	p, _ := compilePattern(m.Pattern)
	if m.Pattern == "" {
		p, _ = compileNamePattern(m.NamePattern)
	}
	return p
}

// Find returns what the named groups take from some texts. The first text to give a term decides it.
func (p Pattern) Find(texts ...string) (terms column.Cells) {
	if !p.Named {
		return terms
	}
	for _, text := range texts {
		if table.ErrorValue(text) != nil {
			continue
		}
		for i, match := range p.re.FindStringSubmatch(text) {
			if c, ok := column.Named(p.re.SubexpNames()[i]); ok && slices.Contains(PatternColumns, c) {
				terms[c] = cmp.Or(terms[c], strings.Clone(strings.TrimSpace(match)))
			}
		}
	}
	return terms
}

// Gives reports whether a group is named after a column.
func (p Pattern) Gives(c column.ID) bool { return p.Named && p.re.SubexpIndex(c.String()) >= 0 }

// LeavesOut reports whether a pattern without named groups chooses against a heading.
func (p Pattern) LeavesOut(heading string) bool {
	return p.re != nil && !p.Named && heading != "" && !table.IsDateHeading(heading) && !p.re.MatchString(heading)
}

// Shorten returns the first group of a pattern without named ones, if it matches.
func (p Pattern) Shorten(name string) string {
	if p.re != nil && !p.Named {
		if m := p.re.FindStringSubmatch(name); m != nil {
			return strings.TrimSpace(m[1])
		}
	}
	return name
}
