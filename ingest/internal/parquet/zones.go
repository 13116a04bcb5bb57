package parquet

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"strings"
	"time"

	"creditd/ingest/internal/table"
)

// timeZones holds the time zone of each column that has one. Parquet itself has none, and stores
// midnight in Tokyo as the day before in UTC, but pandas and Arrow note the zone in the footer.
type timeZones struct {
	names  map[string]string
	loaded map[string]*time.Location
}

func timeZonesOf(file *fileMetadata, pandas pandasMetadata) *timeZones {
	z := &timeZones{map[string]string{}, map[string]*time.Location{}}
	for _, column := range pandas.Columns {
		z.names[column.Field] = column.Metadata.Timezone
	}
	for _, pair := range file.KeyValueMetadata {
		if pair.Key == "ARROW:schema" {
			table.Recovered(func() error { return z.readArrow(pair.Value) }) // without it, dates are taken in UTC with a remark
			break
		}
	}
	return z
}

// of returns nil if a column's zone is not given, and false if it is given but not known.
func (z *timeZones) of(column string) (*time.Location, bool) {
	name := strings.TrimPrefix(z.names[column], "dateutil/")
	if strings.EqualFold(name, "UTC") || name == "Z" {
		return time.UTC, true
	}
	if name == "" || z.loaded[name] != nil {
		return z.loaded[name], true
	}
	if t, err := time.Parse("-0700", strings.ReplaceAll(strings.TrimPrefix(name, "UTC"), ":", "")); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset), true
	}
	zone, _ := time.LoadLocation(name) // nil if it is not known
	if zone == nil || zone == time.Local {
		return nil, false
	}
	z.loaded[name] = zone
	return zone, true
}

// readArrow follows Arrow's Message to its Schema, and each Field of that to its Timestamp.
func (z *timeZones) readArrow(encoded string) error {
	const (
		messageHeader, schemaFields           = 2, 1
		fieldName, fieldTypeCode, fieldType   = 0, 2, 3
		timestampCode, timestampZone, maxName = 10, 1, 1 << 10
	)
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return err
	}
	b := flatBuffer(bytes.TrimPrefix(message, []byte("\xff\xff\xff\xff"))[4:]) // after its length
	fields := b.child(b.child(b.follow(0), messageHeader), schemaFields)
	for i := range min(b.number(fields), table.MaxColumns) {
		field := b.follow(fields + 4 + 4*i)
		if b[b.slot(field, fieldTypeCode)] != timestampCode {
			continue
		}
		if zone := b.slot(b.child(field, fieldType), timestampZone); zone != 0 {
			z.names[b.text(b.child(field, fieldName), maxName)] = b.text(b.follow(zone), maxName)
		}
	}
	return nil
}

// flatBuffer is in the FlatBuffers format. Its methods take and give offsets, and panic if it is damaged.
type flatBuffer []byte

func (b flatBuffer) number(at int) int { return int(int32(binary.LittleEndian.Uint32(b[at:]))) }

func (b flatBuffer) follow(at int) int { return at + b.number(at) }

func (b flatBuffer) text(at, limit int) string { return string(b[at+4:][:min(b.number(at), limit)]) }

func (b flatBuffer) child(table, field int) int { return b.follow(b.slot(table, field)) }

// slot returns zero for a field that a table lacks.
func (b flatBuffer) slot(table, field int) int {
	offsets := b[table-b.number(table):]
	entry := 4 + 2*field
	if entry >= int(binary.LittleEndian.Uint16(offsets)) {
		return 0
	}
	if offset := binary.LittleEndian.Uint16(offsets[entry:]); offset != 0 {
		return table + int(offset)
	}
	return 0
}
