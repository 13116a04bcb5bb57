package unpack

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"creditd/ingest/internal/table"
)

// maxCurveXML is in bytes. A day's curve takes about 3,000.
const maxCurveXML = 16 << 20

const errOtherXML = table.NoTable("it is XML or HTML, of which only ISDA's interestRateCurve is read; save the table as CSV or .xlsx")

// curveInstruments names the instrument of each section of a curve.
var curveInstruments = map[string]string{"deposits": "deposit", "swaps": "swap", "ois": "ois"}

func (w *walker) curveXML(s table.Source) error {
	s.Origin = &table.Origin{Record: "curve point", Headings: 1}
	s.Convert = func(declared string) (io.Reader, error) {
		r, err := s.Bytes()
		if err != nil {
			return nil, err
		}
		var curves curveReader
		err = curves.read(r, declared)
		if !curves.found {
			return nil, errOtherXML
		}
		s.Origin.Lines = curves.lines
		return bytes.NewReader(curves.text), err
	}
	return w.visit(s)
}

// curveReader turns each interestRateCurve, under any root, into rows of rates.
type curveReader struct {
	found bool
	text  []byte
	lines []uint32

	path    []string // the open elements, in lower case
	content []byte   // of the innermost
	curve   *xmlCurve
}

type xmlCurve struct {
	line, depth int
	// The date is effectiveasof, the trade date. The file's name and snaptime give the weekday before it.
	date, currency string
	points         []xmlPoint
}

type xmlPoint struct {
	line                    int
	instrument, tenor, rate string
}

func (c *curveReader) read(r io.Reader, declared string) error {
	text, encoding, err := table.Decode(r, declared)
	if err != nil {
		return err
	}
	limited := &io.LimitedReader{R: text, N: maxCurveXML + 1}
	decoder := xml.NewDecoder(limited)
	decoder.CharsetReader = func(label string, text io.Reader) (io.Reader, error) {
		if encoding != "" || strings.HasPrefix(table.Fold(label), "utf") { // it is UTF-8 by now, whatever it says
			return text, nil
		}
		text, _, err := table.Decode(text, label)
		return text, err
	}
	c.text = table.AppendTexts(nil, "date", "currency", "tenor", "instrument", "rate (decimal)")
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = fmt.Errorf("the XML is damaged or incomplete: %s", syntax.Msg)
		}
		switch {
		case limited.N == 0:
			return fmt.Errorf("it is more than the limit of %d MiB for XML; split the file", maxCurveXML>>20)
		case err == io.EOF:
			return nil
		case err == nil:
			err = c.step(token, line)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func (c *curveReader) step(token xml.Token, line int) error {
	switch t := token.(type) {
	case xml.StartElement:
		c.content = c.content[:0]
		return c.enter(strings.ToLower(t.Name.Local), line)
	case xml.CharData:
		c.content = append(c.content, t...)
	case xml.EndElement:
		name := c.path[len(c.path)-1]
		c.path = c.path[:len(c.path)-1]
		if c.curve != nil {
			return c.leave(name)
		}
	}
	return nil
}

func (c *curveReader) enter(name string, line int) error {
	switch {
	case len(c.path) == table.MaxDepth:
		return fmt.Errorf("elements are nested deeper than the limit of %d", table.MaxDepth)
	case name == "interestratecurve" && c.curve != nil:
		return errors.New("one interestRateCurve is inside another")
	case name == "interestratecurve":
		c.found, c.curve = true, &xmlCurve{line: line, depth: len(c.path)}
	case name == "curvepoint" && c.curve != nil:
		section := c.path[len(c.path)-1]
		if len(section) > 40 { // it would be copied into every row
			section = section[:40]
		}
		c.curve.points = append(c.curve.points, xmlPoint{line: line, instrument: cmp.Or(curveInstruments[section], section)})
	}
	c.path = append(c.path, name)
	return nil
}

func (c *curveReader) leave(name string) error {
	curve := c.curve
	if len(c.path) == curve.depth {
		c.curve = nil
		return c.write(curve)
	}
	var field *string
	switch parent := c.path[len(c.path)-1]; parent + "/" + name {
	case "interestratecurve/effectiveasof":
		field = &curve.date
	case "interestratecurve/currency":
		field = &curve.currency
	case "curvepoint/tenor":
		field = &curve.points[len(curve.points)-1].tenor
	case "curvepoint/parrate":
		field = &curve.points[len(curve.points)-1].rate
	default:
		return nil
	}
	value := bytes.TrimSpace(c.content)
	if *field != "" {
		return fmt.Errorf("<%s> is given twice", name)
	}
	if len(value) > 60 {
		return fmt.Errorf("<%s> is longer than the limit of 60 bytes", name)
	}
	*field = string(value)
	return nil
}

func (c *curveReader) write(curve *xmlCurve) error {
	if curve.date == "" || curve.currency == "" || curve.points == nil {
		return fmt.Errorf("the interestRateCurve from line %d needs an <effectiveasof>, a <currency> and a <curvepoint>", curve.line)
	}
	for _, p := range curve.points {
		rate := table.PadPoint([]byte(cmp.Or(p.rate, table.AbsentValue)), 0)
		c.text = table.AppendTexts(c.text, curve.date, curve.currency, cmp.Or(p.tenor, table.AbsentValue), p.instrument, string(rate))
		c.lines = append(c.lines, uint32(p.line))
	}
	return nil
}
