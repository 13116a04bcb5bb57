package api

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"creditd/engine"
)

// format is one way to write a table.
type format struct {
	name        string
	contentType string
	nests       bool // a cell may be a table
	encode      func(w io.Writer, t *table, r *request) (rows int, err error)
}

var (
	formatJSON    = &format{"json", "application/json", true, encodeJSON}
	formatCSV     = &format{"csv", "text/csv; charset=utf-8", false, encodeCSV}
	formatParquet = &format{"parquet", "application/vnd.apache.parquet", false, encodeParquet}
	formats       = []*format{formatJSON, formatCSV, formatParquet}
)

// write streams a table. An early failure leaves w untouched, and a later one
// leaves the output without its ending.
func (f *format) write(w io.Writer, t *table, r *request) (rows int, err error) {
	buffered := bufio.NewWriterSize(w, 64<<10)
	if rows, err = f.encode(buffered, t, r); err != nil {
		return rows, err
	}
	return rows, buffered.Flush()
}

// appendPlain writes a value that needs no escaping in any text format.
func appendPlain(b []byte, k kind, v *value) []byte {
	switch k {
	case kindNumber:
		return appendNumber(b, v.number)
	case kindBoolean:
		return strconv.AppendBool(b, v.integer != 0)
	case kindDate:
		return engine.Date(v.integer).Time().AppendFormat(b, time.DateOnly)
	case kindInstant:
		return time.Unix(0, v.integer).UTC().AppendFormat(b, time.RFC3339Nano)
	}
	return strconv.AppendInt(b, v.integer, 10)
}

// appendNumber writes the fewest digits that read back as x.
func appendNumber(b []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size == 0:
		return append(b, '0') // never -0
	case size < 1e-9 || size >= 1e21:
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

func encodeCSV(w io.Writer, t *table, _ *request) (rows int, err error) {
	var line []byte
	endLine := func() error {
		line[len(line)-1] = '\n' // over the last comma
		_, err := w.Write(line)
		line = line[:0]
		return err
	}
	for _, c := range t.columns {
		line = append(appendCSVText(line, c.name), ',')
	}
	if err := endLine(); err != nil {
		return 0, err
	}
	err = t.rows(func(row []value) error {
		for i, c := range t.columns {
			switch v := &row[i]; {
			case !v.valid:
			case c.kind == kindText:
				line = appendCSVText(line, v.text)
			case c.kind == kindList:
				line = appendCSVText(line, strings.Join(v.list, ";"))
			default:
				line = appendPlain(line, c.kind, v)
			}
			line = append(line, ',')
		}
		rows++
		return endLine()
	})
	return rows, err
}

// appendCSVText quotes as RFC 4180 does, and puts an apostrophe before text
// that a spreadsheet would run as a formula. Semicolons and tabs are quoted too,
// since some spreadsheets would start a new cell at them.
func appendCSVText(b []byte, s string) []byte {
	if start := strings.TrimLeft(s, " "); start != "" && strings.IndexByte("=+-@\t\r\n", start[0]) >= 0 {
		s = "'" + s
	}
	if !strings.ContainsAny(s, "\",;\t\r\n") {
		return append(b, s...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

func encodeJSON(w io.Writer, t *table, _ *request) (rows int, err error) {
	if _, err := io.WriteString(w, `{"data": [`); err != nil {
		return 0, err
	}
	var line []byte
	keys := jsonKeys(t.columns)
	err = t.rows(func(row []value) (err error) {
		line = line[:0]
		if rows++; rows > 1 {
			line = append(line, ',')
		}
		if line, err = appendJSONRow(append(line, '\n'), keys, t.columns, row); err == nil {
			_, err = w.Write(line)
		}
		return err
	})
	if err != nil {
		return rows, err
	}
	line = append(line[:0], "\n]"...)
	if t.next != "" {
		line = appendJSONText(append(line, `, "next": `...), t.next)
	}
	_, err = w.Write(append(line, "}\n"...))
	return rows, err
}

func jsonKeys(columns []column) [][]byte {
	keys := make([][]byte, len(columns))
	for i, c := range columns {
		keys[i] = append(appendJSONText(nil, c.name), ':')
	}
	return keys
}

func appendJSONRow(b []byte, keys [][]byte, columns []column, row []value) (_ []byte, err error) {
	b = append(b, '{')
	for i, c := range columns {
		b = append(b, keys[i]...)
		switch v := &row[i]; {
		case !v.valid:
			b = append(b, "null"...)
		case c.kind == kindText:
			b = appendJSONText(b, v.text)
		case c.kind == kindDate || c.kind == kindInstant:
			b = append(appendPlain(append(b, '"'), c.kind, v), '"')
		case c.kind == kindList:
			b = append(b, '[')
			for _, s := range v.list {
				b = append(appendJSONText(b, s), ',')
			}
			b = closeJSON(b, ']')
		case c.kind == kindTable:
			if b, err = appendJSONTable(b, v.table); err != nil {
				return nil, err
			}
		default:
			b = appendPlain(b, c.kind, v)
		}
		b = append(b, ',')
	}
	return closeJSON(b, '}'), nil
}

func appendJSONTable(b []byte, t *table) ([]byte, error) {
	b = append(b, '[')
	keys := jsonKeys(t.columns)
	err := t.rows(func(row []value) (err error) {
		b, err = appendJSONRow(b, keys, t.columns, row)
		b = append(b, ',')
		return err
	})
	return closeJSON(b, ']'), err
}

// closeJSON ends an array or object whose every member is followed by a comma.
func closeJSON(b []byte, bracket byte) []byte {
	if b[len(b)-1] == ',' {
		b = b[:len(b)-1]
	}
	return append(b, bracket)
}

func appendJSONText(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			escaped, _ := json.Marshal(s) // a string cannot fail
			return append(b, escaped...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}
