package parquet

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"creditd/ingest/internal/table"
)

// pandasMetadata is what pandas notes of a data frame in the footer of a Parquet file.
type pandasMetadata struct {
	Index  []json.RawMessage `json:"index_columns"` // a column's name, or a range that is not stored
	Levels []struct {
		Name string `json:"name"`
	} `json:"column_indexes"`
	Columns []struct {
		Field    string `json:"field_name"`
		Metadata struct {
			Timezone string `json:"timezone"`
		} `json:"metadata"`
	} `json:"columns"`
}

func pandasMetadataOf(file *fileMetadata) (p pandasMetadata) {
	for _, pair := range file.KeyValueMetadata {
		if pair.Key == "pandas" && strings.Count(pair.Value, ",") < 16*table.MaxColumns {
			json.Unmarshal([]byte(pair.Value), &p) // a name that is not text is left empty, and the rest is still read
		}
	}
	return p
}

var unnamedIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// arrange gives the columns and the rows of headings that pandas would write to CSV,
// so that one layout serves both. The index, which is stored last, comes first.
func (p pandasMetadata) arrange(stored []parquetColumn) (columns []parquetColumn, headings [][]string) {
	inIndex := map[string]bool{}
	for _, entry := range p.Index {
		var name string
		if json.Unmarshal(entry, &name) == nil {
			inIndex[name] = true
		}
	}
	dated := slices.ContainsFunc(stored, func(c parquetColumn) bool { return table.Fold(c.name) == "date" })
	var data []parquetColumn
	var indexNames, dataNames []string
	for _, c := range stored {
		name := c.name
		switch unnamed := unnamedIndex.MatchString(name); {
		case !unnamed && !inIndex[name]:
			data, dataNames = append(data, c), append(dataNames, name)
			continue
		case !unnamed:
		case !dated && (c.meaning == asDate || c.meaning == asTimestamp):
			name, dated = "Date", true
		case c.physical == format.Int64 && c.meaning == asStored: // row numbers
			continue
		default:
			name = ""
		}
		columns, indexNames = append(columns, c), append(indexNames, name)
	}
	columns = append(columns, data...)
	levels := splitLevels(dataNames)
	if levels == nil {
		return columns, [][]string{slices.Concat(indexNames, dataNames)}
	}
	for i, level := range levels {
		corner := make([]string, len(indexNames))
		if len(corner) > 0 && i < len(p.Levels) {
			corner[0] = p.Levels[i].Name
		}
		headings = append(headings, slices.Concat(corner, level))
	}
	if strings.Join(indexNames, "") != "" {
		headings = append(headings, slices.Concat(indexNames, make([]string, len(data))))
	}
	return columns, headings
}

const tuplePart = `'[^']*'|"[^"]*"|[\w.+-]+`

var (
	tuple     = regexp.MustCompile(`^\((?:` + tuplePart + `)(?:, (?:` + tuplePart + `)){1,4}\)$`)
	tupleItem = regexp.MustCompile(tuplePart)
)

// splitLevels turns headings such as ('Close', 'ALFA') into a row for each level, unless any is of another form.
func splitLevels(names []string) (levels [][]string) {
	for _, name := range names {
		if !tuple.MatchString(name) {
			return nil
		}
		items := tupleItem.FindAllString(name, -1)
		if levels == nil {
			levels = make([][]string, len(items))
		}
		if len(items) != len(levels) {
			return nil
		}
		for i, item := range items {
			if item[0] == '\'' || item[0] == '"' {
				item = item[1 : len(item)-1]
			}
			levels[i] = append(levels[i], item)
		}
	}
	return levels
}
