package unpack

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"creditd/ingest/internal/table"
)

const errJSONShape = table.NoTable("it is JSON, but not an array of flat objects or one such object a line")

// jsonTable is objects whose keys are the headings. A first reading finds them all.
type jsonTable struct {
	open     table.Opener
	origin   *table.Origin
	headings []string
	columns  map[string]int
}

func (w *walker) json(s table.Source) error {
	s.Origin = &table.Origin{Record: "object", Headings: 1}
	t := &jsonTable{open: s.Bytes, origin: s.Origin}
	s.Convert = func(declared string) (io.Reader, error) {
		if t.columns == nil {
			if err := t.survey(declared); err != nil {
				return nil, err
			}
			// Each object has a cell for every key of any other.
			if err := w.spend(uint64(len(t.headings)) * uint64(len(t.origin.Lines))); err != nil {
				return nil, err
			}
		}
		return t.text(declared)
	}
	return w.visit(s)
}

func (t *jsonTable) survey(declared string) error {
	objects, err := t.objects(declared)
	if err != nil {
		return err
	}
	t.columns = map[string]int{}
	var lastUse []int // the last object to have each key
	nested := false
	for n := 1; ; n++ {
		line, err := objects.next(func(key, value []byte) error {
			column, known := t.columns[string(key)]
			if !known {
				column = len(t.headings)
				t.columns[string(key)] = column
				t.headings, lastUse = append(t.headings, string(key)), append(lastUse, 0)
			}
			if lastUse[column] == n {
				return fmt.Errorf("object %d has the key %.40q twice", n, key)
			}
			if column >= table.MaxColumns {
				return fmt.Errorf("more than the limit of %d keys", table.MaxColumns)
			}
			lastUse[column], nested = n, nested || isNested(value)
			return nil
		})
		switch {
		case err == io.EOF && n == 2 && nested && !objects.inArray: // a document, not a row
			return errJSONShape
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case n >= table.MaxLines:
			return fmt.Errorf("more than the limit of %d objects; split the file", table.MaxLines)
		}
		t.origin.Lines = append(t.origin.Lines, uint32(line))
	}
}

func isNested(value []byte) bool { return value[0] == '{' || value[0] == '[' }

func (t *jsonTable) text(declared string) (io.Reader, error) {
	objects, err := t.objects(declared)
	if err != nil {
		return nil, err
	}
	cells := make([][]byte, len(t.headings))
	keep := func(key, value []byte) error {
		cells[t.columns[string(key)]] = value
		return nil
	}
	return &table.Converter{Text: table.AppendTexts(nil, t.headings...), AppendRow: func(text []byte) ([]byte, error) {
		clear(cells)
		if _, err := objects.next(keep); err != nil {
			return nil, err
		}
		for _, value := range cells {
			text = append(appendJSON(text, value), ',')
		}
		return table.EndRow(text), nil
	}}, nil
}

func appendJSON(text, value []byte) []byte {
	switch {
	case value == nil || string(value) == "null":
		return text
	case isNested(value):
		return append(text, table.NestedValue...)
	case value[0] == '"':
		return table.AppendText(text, string(jsonText(value)))
	}
	return table.PadPoint(append(text, value...), len(text))
}

// jsonObjects streams the objects of an array, or those that follow one another.
type jsonObjects struct {
	decoder *json.Decoder
	input   *lineCounter
	object  json.RawMessage
	inArray bool
	open    bool // the array has yet to end
}

func (t *jsonTable) objects(declared string) (*jsonObjects, error) {
	text, err := t.open()
	if err == nil {
		text, _, err = table.Decode(text, declared)
	}
	input := &lineCounter{source: text, line: 1}
	return &jsonObjects{decoder: json.NewDecoder(input), input: input}, err
}

// next shows visit the members of an object, and returns the line on which it starts, or io.EOF.
func (o *jsonObjects) next(visit func(key, value []byte) error) (line int, err error) {
	if err := o.passBrackets(); err != nil {
		return 0, err
	}
	if err := o.decoder.Decode(&o.object); err != nil {
		return 0, o.locate(err)
	}
	switch {
	case o.object[0] == '{':
	case o.input.offset == 0: // the first
		return 0, errJSONShape
	default:
		return 0, fmt.Errorf("line %d: a value that is not an object stands among the rows", o.input.advance(o.decoder.InputOffset()))
	}
	end := o.decoder.InputOffset()
	line = o.input.advance(end - int64(len(o.object)))
	o.input.advance(end)
	for key, rest := cutJSON(o.object[1:]); len(key) > 0; key, rest = cutJSON(rest) {
		var value []byte
		value, rest = cutJSON(rest)
		if err := visit(jsonText(key), value); err != nil {
			return 0, fmt.Errorf("line %d: %w", line, err)
		}
	}
	return line, nil
}

// passBrackets reads the start or end of the array, if that is next.
func (o *jsonObjects) passBrackets() error {
	for !o.decoder.More() || !o.open && bytes.HasPrefix(bytes.TrimSpace(o.undecoded()), []byte("[")) {
		token, err := o.decoder.Token()
		switch {
		case err == io.EOF && !o.open:
			return io.EOF
		case err != nil:
			return o.locate(err)
		}
		o.inArray, o.open = true, token == json.Delim('[')
	}
	return nil
}

// cutJSON takes the next key or value from the inside of a valid object. The decoder's tokens are far slower.
func cutJSON(members []byte) (item, rest []byte) {
	depth, quoted := 0, false
	for i := 0; i < len(members); i++ {
		switch c := members[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case depth == 0 && (c == ':' || c == ',' || c == '}'):
			return bytes.TrimSpace(members[:i]), members[i+1:]
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil, nil
}

// jsonText returns the content of a valid string.
func jsonText(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	json.Unmarshal(quoted, &text)
	return []byte(text)
}

// locate gives an error the line of the next value, or of the fault within it.
func (o *jsonObjects) locate(err error) error {
	next := bytes.TrimLeft(o.undecoded(), ", \t\r\n")
	offset := o.input.offset + int64(len(o.input.ahead)-len(next))
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		err = errors.New("the JSON is incomplete")
	} else if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("the JSON is damaged: %w", err)
		// A decoder's own offsets leave out what it has read as tokens.
		if within, ok := errors.AsType[*json.SyntaxError](json.NewDecoder(bytes.NewReader(next)).Decode(&o.object)); ok {
			offset += max(0, within.Offset-1)
		}
	}
	return fmt.Errorf("line %d: %w", o.input.advance(offset), err)
}

func (o *jsonObjects) undecoded() []byte {
	return o.input.ahead[o.decoder.InputOffset()-o.input.offset:]
}

// lineCounter turns offsets into lines, and stops a decoder from holding an object of any size.
type lineCounter struct {
	source io.Reader
	ahead  []byte // read, from offset on
	offset int64
	line   int
}

func (c *lineCounter) Read(p []byte) (int, error) {
	if len(c.ahead) > table.MaxLine {
		return 0, fmt.Errorf("an object is longer than the limit of %d bytes; JSON must be an array of flat objects, or one a line", table.MaxLine)
	}
	n, err := c.source.Read(p[:min(len(p), table.ChunkSize)])
	c.ahead = append(c.ahead, p[:n]...)
	return n, err
}

// advance returns the line of an offset, which is not before the last.
func (c *lineCounter) advance(offset int64) int {
	passed := c.ahead[:offset-c.offset]
	c.line += bytes.Count(passed, []byte("\n"))
	c.ahead, c.offset = c.ahead[len(passed):], offset
	return c.line
}
