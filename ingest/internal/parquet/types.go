package parquet

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"

	"creditd/ingest/internal/table"
)

var nullLevels = rle.Encoding{BitWidth: 1}

// parquetColumn is a field at the top of a schema.
type parquetColumn struct {
	name     string
	chunk    int    // its place in a row group
	constant string // the error value that every cell has, if it cannot be read
	optional bool
	physical format.Type
	length   int // of a fixed array of bytes

	meaning   meaning
	scale     int            // of a decimal
	perSecond int64          // of a timestamp
	zone      *time.Location // in which a timestamp has its date
	inUTC     *bool          // to set on meeting a time of day, if the zone is only assumed
}

// meaning is a logical type.
type meaning uint8

const (
	asStored meaning = iota
	asUnsigned
	asDecimal
	asDate
	asTimestamp
	asUUID
	asNull // whatever its pages hold
)

func (c *parquetColumn) isConstant() bool { return c.constant != "" || c.meaning == asNull }

// parquetColumns also returns the number of leaves, each of which has a chunk in a row group.
func parquetColumns(schema []format.SchemaElement, zones *timeZones, origin *table.Origin) (columns []parquetColumn, leaves int, err error) {
	if len(schema) == 0 {
		return nil, 0, damaged("it has no schema")
	}
	descendants := 0 // that the last column has yet to come
	for i := range schema[1:] {
		element := &schema[1+i]
		if descendants > 0 {
			descendants--
		} else {
			column := parquetColumn{name: element.Name, chunk: leaves}
			column.describe(element, zones, origin)
			columns = append(columns, column)
		}
		if element.Type.Valid {
			leaves++
		} else {
			descendants += int(max(0, element.NumChildren.V))
		}
		if len(columns) > table.MaxColumns {
			return nil, 0, fmt.Errorf("it has more than the limit of %d columns", table.MaxColumns)
		}
	}
	return columns, leaves, nil
}

func (c *parquetColumn) describe(e *format.SchemaElement, zones *timeZones, origin *table.Origin) {
	if !e.Type.Valid || e.RepetitionType.V == format.Repeated {
		c.constant = table.NestedValue
		return
	}
	c.physical, c.length, c.optional = e.Type.V, int(e.TypeLength.V), e.RepetitionType.V == format.Optional
	instant := true // as opposed to the time on a wall clock
	switch t := e.LogicalType.Value.(type) {
	case *format.DecimalType:
		c.meaning, c.scale = asDecimal, int(t.Scale)
	case *format.DateType:
		c.meaning = asDate
	case *format.TimestampType:
		c.meaning, c.perSecond, instant = asTimestamp, perSecond(t.Unit), t.IsAdjustedToUTC
	case *format.IntType:
		if !t.IsSigned {
			c.meaning = asUnsigned
		}
	case *format.UUIDType:
		c.meaning = asUUID
	case *format.NullType:
		c.meaning = asNull
	case *format.StringType, *format.EnumType, *format.JsonType:
	case nil:
		c.describeLegacy(e)
	default:
		c.constant = table.UnknownType
	}
	if c.physical == format.Int96 {
		c.meaning, c.perSecond = asTimestamp, 1
	}
	if c.scale < 0 || c.scale > 76 || c.meaning == asTimestamp && c.perSecond == 0 {
		c.constant = table.UnknownType
	}
	if c.zone = time.UTC; c.meaning != asTimestamp || !instant {
		return
	}
	switch zone, known := zones.of(c.name); {
	case !known:
		c.constant = table.UnknownZone
	case zone == nil:
		c.inUTC = &origin.DatedInUTC
	default:
		c.zone = zone
	}
}

func perSecond(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	case *format.NanoSeconds:
		return 1e9
	}
	return 0
}

// describeLegacy reads the converted type, which older writers give in place of a logical one.
func (c *parquetColumn) describeLegacy(e *format.SchemaElement) {
	if !e.ConvertedType.Valid {
		return
	}
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		c.meaning, c.scale = asDecimal, int(e.Scale.V)
	case deprecated.Date:
		c.meaning = asDate
	case deprecated.TimestampMillis:
		c.meaning, c.perSecond = asTimestamp, 1e3
	case deprecated.TimestampMicros:
		c.meaning, c.perSecond = asTimestamp, 1e6
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		c.meaning = asUnsigned
	case deprecated.TimeMillis, deprecated.TimeMicros, deprecated.Interval, deprecated.Bson:
		c.constant = table.UnknownType
	}
}

// values are those of a page or a dictionary, without the nulls.
type values struct {
	count    int
	appendAt func(text []byte, i int) []byte
}

func valuesOf[T any](list []T, appendOne func([]byte, T) []byte) values {
	return values{len(list), func(text []byte, i int) []byte { return appendOne(text, list[i]) }}
}

// lookUp reads a page of indexes into a dictionary.
func (dictionary values) lookUp(data []byte) (values, error) {
	indexes, err := parquet.RLEDictionary.DecodeInt32(nil, data)
	appendEntry := func(text []byte, i int32) []byte { return dictionary.appendAt(text, int(i)) }
	for i, index := range indexes {
		if index < 0 || int(index) >= dictionary.count { // padding, or else too few values will be left
			return valuesOf(indexes[:i], appendEntry), err
		}
	}
	return valuesOf(indexes, appendEntry), err
}

func (c *parquetColumn) decode(e encoding.Encoding, data []byte) (values, error) {
	// fastparquet ends a page with eight zeros, which need not make a whole value.
	if size := map[format.Type]int{format.Int96: 12, format.FixedLenByteArray: c.length}[c.physical]; size > 0 && e.Encoding() == format.Plain {
		data = data[:len(data)-len(data)%size]
	}
	switch c.physical {
	case format.Boolean:
		bits, err := e.DecodeBoolean(nil, data)
		return values{8 * len(bits), func(text []byte, i int) []byte { return strconv.AppendBool(text, bits[i/8]>>(i%8)&1 == 1) }}, err
	case format.Int32:
		list, err := e.DecodeInt32(nil, data)
		return valuesOf(list, c.appendInt32), err
	case format.Int64:
		list, err := e.DecodeInt64(nil, data)
		return valuesOf(list, c.appendInt64), err
	case format.Int96:
		list, err := e.DecodeInt96(nil, data)
		return valuesOf(list, c.appendInt96), err
	case format.Float:
		list, err := e.DecodeFloat(nil, data)
		return valuesOf(list, func(text []byte, x float32) []byte { return appendFloat(text, float64(x), 32) }), err
	case format.Double:
		list, err := e.DecodeDouble(nil, data)
		return valuesOf(list, func(text []byte, x float64) []byte { return appendFloat(text, x, 64) }), err
	case format.ByteArray:
		all, offsets, err := e.DecodeByteArray(nil, data, nil)
		for i := 1; i < len(offsets); i++ {
			if offsets[i] < offsets[i-1] || int(offsets[i]) > len(all) {
				return values{}, errValueCount
			}
		}
		return values{len(offsets) - 1, func(text []byte, i int) []byte { return c.appendBytes(text, all[offsets[i]:offsets[i+1]]) }}, err
	case format.FixedLenByteArray:
		if size := c.length; size > 0 {
			all, err := e.DecodeFixedLenByteArray(nil, data, size)
			return values{len(all) / size, func(text []byte, i int) []byte { return c.appendBytes(text, all[i*size:][:size]) }}, err
		}
	}
	return values{}, damaged("it has no known type")
}

// appendFloat writes the shortest number that is read as x at its own precision.
func appendFloat(text []byte, x float64, bits int) []byte {
	if math.IsNaN(x) {
		return text
	}
	return table.PadPoint(strconv.AppendFloat(text, x, table.Notation(x), -1, bits), len(text))
}

func (c *parquetColumn) appendInt32(text []byte, n int32) []byte {
	if c.meaning == asUnsigned {
		return c.appendInt64(text, int64(uint32(n)))
	}
	return c.appendInt64(text, int64(n))
}

const secondsPerDay = 24 * 60 * 60

func (c *parquetColumn) appendInt64(text []byte, n int64) []byte {
	switch c.meaning {
	case asUnsigned:
		return strconv.AppendUint(text, uint64(n), 10)
	case asDecimal:
		return appendDecimal(text, big.NewInt(n), c.scale)
	case asDate:
		return time.Unix(n*secondsPerDay, 0).UTC().AppendFormat(text, time.DateOnly)
	case asTimestamp:
		seconds := n / c.perSecond
		if n%c.perSecond < 0 {
			seconds--
		}
		return c.appendDateOf(text, seconds)
	}
	return strconv.AppendInt(text, n, 10)
}

// appendInt96 writes the date of a Julian day and the nanoseconds into it.
func (c *parquetColumn) appendInt96(text []byte, n deprecated.Int96) []byte {
	const julianEpoch = 2_440_588 // 1970-01-01
	return c.appendDateOf(text, (int64(n[2])-julianEpoch)*secondsPerDay+n.Int64()/1e9)
}

func (c *parquetColumn) appendDateOf(text []byte, seconds int64) []byte {
	if c.inUTC != nil && seconds%secondsPerDay != 0 {
		*c.inUTC = true
	}
	return time.Unix(seconds, 0).In(c.zone).AppendFormat(text, time.DateOnly)
}

func (c *parquetColumn) appendBytes(text, value []byte) []byte {
	switch {
	case c.meaning == asUUID && len(value) == 16:
		return fmt.Appendf(text, "%x-%x-%x-%x-%x", value[:4], value[4:6], value[6:8], value[8:10], value[10:])
	case c.meaning != asDecimal:
		return table.AppendText(text, string(value))
	case len(value) == 0 || len(value) > 32:
		return append(text, table.UnknownType...)
	}
	n := new(big.Int).SetBytes(value)
	if value[0] >= 0x80 { // two's complement
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(value))))
	}
	return appendDecimal(text, n, c.scale)
}

// appendDecimal writes n / 10^scale without trailing zeros, so that a whole number may be a date or a name.
func appendDecimal(text []byte, n *big.Int, scale int) []byte {
	start := len(text)
	if n.Sign() < 0 {
		text = append(text, '-')
	}
	digits := fmt.Sprintf("%0*d", scale+1, n.Abs(n))
	whole, fraction := digits[:len(digits)-scale], strings.TrimRight(digits[len(digits)-scale:], "0")
	if text = append(text, whole...); fraction == "" {
		return text
	}
	return table.PadPoint(append(append(text, '.'), fraction...), start)
}
