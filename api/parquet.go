package api

import (
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// rowGroupLength is the most rows that are held in memory.
const rowGroupLength = 1 << 16

var parquetNodes = map[kind]parquet.Node{
	kindText:    parquet.Encoded(parquet.String(), &parquet.RLEDictionary),
	kindNumber:  parquet.Leaf(parquet.DoubleType),
	kindInteger: parquet.Int(64),
	kindBoolean: parquet.Leaf(parquet.BooleanType),
	kindDate:    parquet.Date(),
	kindInstant: parquet.Timestamp(parquet.Nanosecond),
	kindList:    parquet.List(parquet.String()),
}

// orderedGroup keeps the order of the columns, which a Group sorts by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func parquetSchema(columns []column) *parquet.Schema {
	root := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		root.Group[c.name] = parquet.Optional(parquetNodes[c.kind])
		root.fields = slices.Concat(root.fields, parquet.Group{c.name: root.Group[c.name]}.Fields())
	}
	return parquet.NewSchema("creditd", root)
}

// encodeParquet writes the footer last, and without it no reader takes the file.
func encodeParquet(w io.Writer, t *table, _ *request) (rows int, err error) {
	out := parquet.NewGenericWriter[any](w, parquetSchema(t.columns),
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(rowGroupLength))
	one := make([]parquet.Row, 1)
	err = t.rows(func(row []value) error {
		one[0] = one[0][:0]
		for i, c := range t.columns {
			one[0] = appendParquet(one[0], i, c.kind, &row[i])
		}
		rows++
		_, err := out.WriteRows(one)
		return err
	})
	if err != nil {
		return rows, err
	}
	return rows, out.Close()
}

// appendParquet adds a cell. Its definition level is 0 for null, 1 for a value
// or an empty list, and 2 for an element of a list.
func appendParquet(row parquet.Row, column int, k kind, v *value) parquet.Row {
	var cell parquet.Value
	switch {
	case !v.valid:
		return append(row, cell.Level(0, 0, column))
	case k == kindList && len(v.list) > 0:
		for i, s := range v.list {
			row = append(row, parquetText(s).Level(min(i, 1), 2, column))
		}
		return row
	case k == kindText:
		cell = parquetText(v.text)
	case k == kindNumber:
		cell = parquet.DoubleValue(v.number)
	case k == kindBoolean:
		cell = parquet.BooleanValue(v.integer != 0)
	case k == kindDate:
		cell = parquet.Int32Value(int32(v.integer))
	case k == kindInteger, k == kindInstant:
		cell = parquet.Int64Value(v.integer)
	}
	return append(row, cell.Level(0, 1, column))
}

// parquetText mends text such as a file's name, since readers refuse what is not UTF-8.
func parquetText(s string) parquet.Value {
	return parquet.ByteArrayValue([]byte(strings.ToValidUTF8(s, "\uFFFD")))
}
