package ingest

import (
	"bytes"
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

func parquetOf[T any](t testing.TB, rows []T, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	if err := parquet.Write(&out, rows, options...); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

type parquetQuote struct {
	Tags     []string `parquet:"tags,list"`
	Date     int32    `parquet:"date,date,delta"`
	Name     string   `parquet:"name,dict"`
	Tier     *string  `parquet:"tier,optional"`
	Tenor    string   `parquet:"tenor,delta"`
	Spread   float64  `parquet:"spread_bp,split"`
	Recovery float32  `parquet:"recovery"`
	Firm     bool     `parquet:"firm"`
}

// cleanParquet holds cleanText, and a row without a value.
func cleanParquet(t testing.TB, options ...parquet.WriterOption) []byte {
	return parquetOf(t, []parquetQuote{
		{[]string{"a", "b"}, 19787, "Société A", nil, "1Y", 14, 0.4, true},
		{nil, 19787, "Société A", nil, "3Y", math.NaN(), 0.4, false},
		{nil, 19787, "Société A", new("senior"), "5Y", 1250.5, 0.4, true},
		{nil, 19807, "Société A", new("sub"), "5Y", 57.25, 0.2, true},
	}, options...)
}

func TestParquetCodecsAndPacking(t *testing.T) {
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		for version := 1; version <= 2; version++ {
			checkClean(t, codec.String(), cleanParquet(t, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(3)), "")
		}
	}
	checkClean(t, "a.parquet.gz", gzipped(string(cleanParquet(t))), "")
	checkClean(t, "a.zip", zipped("part-0.parquet", string(cleanParquet(t)), "_SUCCESS", ""), "")
}

// closeOf is a file with one row, whose date and price are of any type.
func closeOf(t testing.TB, dateType parquet.Node, date any, priceType parquet.Node, price any, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	schema := parquet.NewSchema("", parquet.Group{"date": dateType, "name": parquet.String(), "price": priceType})
	w := parquet.NewWriter(&out, append(options, schema)...)
	var row parquet.Row
	for i, value := range []any{date, "A", price} {
		row = append(row, parquet.ValueOf(value).Level(0, 0, i))
	}
	if _, err := w.WriteRows([]parquet.Row{row}); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestParquetTypes(t *testing.T) {
	evening := time.Date(2024, 3, 5, 15, 0, 0, 0, time.UTC)
	dated := func(node parquet.Node, date any, options ...parquet.WriterOption) []byte {
		return closeOf(t, node, date, parquet.Leaf(parquet.DoubleType), 1.125, options...)
	}
	priced := func(node parquet.Node, price any) []byte {
		return closeOf(t, parquet.Date(), int32(19787), node, price)
	}
	zoned := func(zone string) []byte {
		return dated(parquet.Timestamp(parquet.Nanosecond), evening.AddDate(0, 0, -1).UnixNano(),
			parquet.KeyValueMetadata("pandas", `{"columns":[{"field_name":"date","metadata":{"timezone":"`+zone+`"}}]}`))
	}
	const row = "2024-03-05,A,1.125"
	int96 := deprecated.Int96{0, 1, 2_460_375}
	checkCases(t, map[string]readCase{
		"milliseconds":    {content: dated(parquet.Timestamp(parquet.Millisecond), evening.UnixMilli()), rows: row},
		"microseconds":    {content: dated(parquet.Timestamp(parquet.Microsecond), evening.UnixMicro()), rows: row},
		"before 1970":     {content: dated(parquet.Timestamp(parquet.Nanosecond), int64(-1)), rows: "1969-12-31,A,1.125"},
		"INT96":           {content: dated(parquet.Leaf(parquet.Int96Type), int96), rows: row},
		"integer date":    {content: dated(parquet.Int(32), int32(20240305)), settings: "decimal_mark=','", rows: row},
		"Tokyo":           {content: zoned("Asia/Tokyo"), rows: row},
		"Tokyo by Arrow":  {content: load(t, "testdata/arrow-tokyo.parquet"), rows: row},
		"offset":          {content: zoned("+09:00"), rows: row},
		"unknown zone":    {content: zoned("Mars/Base"), refusal: "time zone"},
		"decimal":         {content: priced(parquet.Decimal(4, 9, parquet.Int32Type), int32(11250)), rows: row},
		"small decimal":   {content: priced(parquet.Decimal(6, 18, parquet.Int64Type), int64(25)), rows: "2024-03-05,A,0.000025"},
		"negative":        {content: priced(parquet.Decimal(2, 4, parquet.FixedLenByteArrayType(2)), [2]byte{0xff, 0x9b}), refusal: `row 1: price "-1.01"`},
		"unsigned":        {content: priced(parquet.Uint(32), int32(-1)), rows: "2024-03-05,A,4294967295"},
		"float32":         {content: priced(parquet.Leaf(parquet.FloatType), float32(10.1)), rows: "2024-03-05,A,10.1"},
		"all of a double": {content: priced(parquet.Leaf(parquet.DoubleType), 0.30000000000000004), rows: "2024-03-05,A,0.30000000000000004"},
		"infinity":        {content: priced(parquet.Leaf(parquet.DoubleType), math.Inf(1)), refusal: "not a finite number"},
		"time of day":     {content: priced(parquet.Time(parquet.Millisecond), int32(5)), refusal: "whose type is not"},
		"not Parquet":     {content: []byte("PAR1Y,date,name,price\n,2024-03-05,A,1.125"), rows: row},
	})
	f, err := readAs("x", dated(parquet.Timestamp(parquet.Millisecond), evening.UnixMilli()), "")
	if err != nil {
		t.Fatal(err)
	}
	checkRemarks(t, f, "date in UTC")
}

func TestParquetOfPandas(t *testing.T) {
	type wide struct {
		A     float64 `parquet:"A"`
		B     float64 `parquet:"B"`
		Index int32   `parquet:"__index_level_0__,date"`
	}
	type filtered struct {
		Date  string  `parquet:"date"`
		Name  string  `parquet:"name"`
		Price float64 `parquet:"price"`
		Index int64   `parquet:"__index_level_0__"`
	}
	const byName = "kind='equity'\nwide='name'"
	checkCases(t, map[string]readCase{
		"date index": {content: parquetOf(t, []wide{{1, 2, 19787}}), settings: byName, rows: "2024-03-05,A,1\n2024-03-05,B,2"},
		"row numbers": {
			content: parquetOf(t, []filtered{{"2024-03-05", "A", 1, 7}, {"2024-03-05", "B", -1, 9}}, parquet.MaxRowsPerRowGroup(1)),
			rows:    "2024-03-05,A,1", finding: `2: row 2: price "-1"`,
		},
	})

	var out bytes.Buffer
	w := parquet.NewWriter(&out,
		parquet.NewSchema("", parquet.Group{"('Close', 'A')": parquet.Int(64), `('Close', "B's")`: parquet.Int(64), "Day": parquet.Date()}),
		parquet.KeyValueMetadata("pandas", `{"index_columns":["Day"],"column_indexes":[{"name":"Price"},{"name":"Ticker"}]}`))
	w.WriteRows([]parquet.Row{{parquet.Int64Value(1).Level(0, 0, 0), parquet.Int64Value(2).Level(0, 0, 1), parquet.Int32Value(19787).Level(0, 0, 2)}})
	w.Close()
	checkCases(t, map[string]readCase{
		"levels": {content: out.Bytes(), settings: byName + "\nheader_row=2\ncolumns.date='Ticker'", rows: "2024-03-05,A,2\n2024-03-05,B's,1"},
	})
}

func TestParquetBombsAndDamage(t *testing.T) {
	withFooter := func(footer string) []byte {
		return append(binary.LittleEndian.AppendUint32([]byte("PAR1\x15"+footer), uint32(len(footer))), "PAR1"...)
	}
	type note struct{ Text string }
	whole := cleanParquet(t)
	checkCases(t, map[string]readCase{
		"cut":       {content: whole[:len(whole)-1], refusal: "damaged or incomplete"},
		"long list": {content: withFooter("\x29\xfc\xff\xff\xff\xff\x07"), refusal: "limit of 250000 entries"},
		"deep":      {content: withFooter(strings.Repeat("\x1c", 999)), refusal: "nested too deep"},
		"checksum":  {content: bytes.Replace(whole, []byte("Société"), []byte("Sociétè"), 1), refusal: `row 1: the Parquet column "name"`},
		"bomb":      {content: parquetOf(t, slices.Repeat([]note{{strings.Repeat("x", 1<<12)}}, 4400), parquet.Compression(&parquet.Zstd), parquet.PageBufferSize(32<<20)), refusal: "200 times its size"},
	})
}

// A byte of a count or a size that turns into the start of a huge one must cost no memory.
func TestParquetSizesAreNotTrusted(t *testing.T) {
	whole := cleanParquet(t, parquet.Compression(&parquet.Snappy))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := 5; i < len(whole)-5; i += 3 {
		content := slices.Clone(whole)
		copy(content[i:], "\xfe\xff\xff\xff\x07")
		checkSound(t, content, "")
	}
	runtime.ReadMemStats(&after)
	if grown := after.TotalAlloc - before.TotalAlloc; grown > 500<<20 {
		t.Errorf("allocated %d bytes", grown)
	}
}

func FuzzParquet(f *testing.F) {
	for _, content := range [][]byte{
		cleanParquet(f),
		load(f, "testdata/arrow-tokyo.parquet"),
		load(f, "../cmd/creditd/testdata/cases/fastparquet-index.parquet"),
		load(f, "../cmd/creditd/testdata/cases/fastparquet-int96.parquet"),
		cleanParquet(f, parquet.DataPageVersion(1), parquet.Compression(&parquet.Snappy)),
		cleanParquet(f, parquet.Compression(&parquet.Zstd), parquet.KeyValueMetadata("pandas", `{"index_columns":["date"]}`)),
		closeOf(f, parquet.Leaf(parquet.Int96Type), deprecated.Int96{0, 1, 2_460_375}, parquet.Decimal(2, 4, parquet.FixedLenByteArrayType(2)), [2]byte{1, 1}),
	} {
		f.Add(content)
		f.Add(withoutChecksums(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkSound(t, content, "") })
}

// withoutChecksums zeroes those of a file's pages, which would keep any change from the decoders.
func withoutChecksums(content []byte) []byte {
	content = slices.Clone(content)
	for at := 4; content[at] == 0x15 && content[at+2] == 0x15; {
		var header format.PageHeader
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(content[at:])
		if thrift.NewDecoder(reader).Decode(&header) != nil || header.CRC == 0 {
			break
		}
		sum := binary.AppendVarint(nil, int64(header.CRC))
		zero := append(bytes.Repeat([]byte{0x80}, len(sum)-1), 0) // of the same length
		copy(content[at+bytes.Index(content[at:], sum):], zero)
		at += reader.BytesRead() + int(header.CompressedPageSize)
	}
	return content
}
