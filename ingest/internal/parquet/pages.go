package parquet

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"creditd/ingest/internal/table"
)

// chunkReader reads one column of one row group, a page at a time.
type chunkReader struct {
	*parquetColumn
	rows   *rowReader
	codec  format.CompressionCodec
	pages  *io.SectionReader
	offset int64
	unread int64 // rows in later pages

	dictionary values
	held       int64 // bytes, for the page

	// The current page.
	left    int
	present []byte // for each row that is left, unless the column has no nulls
	values  values
	next    int
}

func (c *chunkReader) start(chunk *format.ColumnMetaData, rows int64) {
	first := chunk.DataPageOffset
	if 0 < chunk.DictionaryPageOffset && chunk.DictionaryPageOffset < first {
		first = chunk.DictionaryPageOffset
	}
	c.codec, c.unread = chunk.Codec, rows
	c.pages = io.NewSectionReader(c.rows.content, first, max(0, min(chunk.TotalCompressedSize, c.rows.content.Size())))
}

func (c *chunkReader) appendCell(text []byte) ([]byte, error) {
	if c.isConstant() {
		return append(text, c.constant...), nil
	}
	for c.left == 0 {
		if err := table.Recovered(c.readPage); err != nil {
			return nil, err
		}
	}
	c.left--
	if c.optional {
		null := c.present[0] == 0
		if c.present = c.present[1:]; null {
			return text, nil
		}
	}
	c.next++
	return c.values.appendAt(text, c.next-1), nil
}

// hold accounts for memory before it is allocated.
func (c *chunkReader) hold(size int64) error {
	c.held += size
	if c.rows.held += size; c.rows.held > maxPagesHeld {
		return fmt.Errorf("the pages of one row are more than the limit of %d MiB; write smaller row groups", maxPagesHeld>>20)
	}
	return nil
}

// grow is hold for bytes that count as unpacked.
func (c *chunkReader) grow(size int64) error {
	c.rows.unpacked += size
	if err := c.rows.charge(); err != nil {
		return err
	}
	return c.hold(size)
}

func (c *chunkReader) readPage() error {
	c.rows.held -= c.held
	c.held, c.values, c.present = 0, values{}, nil
	header, err := c.readHeader()
	if err != nil {
		return err
	}
	packedSize, size := int64(header.CompressedPageSize), int64(header.UncompressedPageSize)
	if packedSize < 0 || size < 0 || packedSize > c.pages.Size()-c.offset {
		return damaged("a page is longer than its column")
	}
	if err := c.grow(max(size, packedSize)); err != nil {
		return err
	}
	packed := make([]byte, packedSize)
	if n, _ := c.pages.ReadAt(packed, c.offset); n < len(packed) {
		return damaged("a page is cut short")
	}
	c.offset += packedSize
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(packed) {
		return damaged("a page fails its checksum")
	}
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		return c.readDictionary(&header.DictionaryPageHeader.V, packed, int(size))
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		return c.readV1(&header.DataPageHeader.V, packed, int(size))
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		return c.readV2(&header.DataPageHeaderV2.V, packed, int(size))
	}
	return damaged("a page is of no known type")
}

// readHeader tries longer reads in turn, as nothing gives the length of a header.
func (c *chunkReader) readHeader() (*format.PageHeader, error) {
	for window := 256; window <= table.MaxLine; window *= 4 {
		data := make([]byte, window)
		n, _ := c.pages.ReadAt(data, c.offset)
		header := new(format.PageHeader)
		if length, err := decodeThrift(data[:n], header); err == nil {
			c.offset += int64(length)
			c.rows.unpacked += int64(length)
			return header, nil
		}
		if n < window {
			break
		}
	}
	return nil, damaged("a page has no sound header")
}

func (c *chunkReader) readDictionary(header *format.DictionaryPageHeader, packed []byte, size int) error {
	page, err := unpack(c.codec, packed, size)
	if err != nil {
		return err
	}
	if err := c.hold(int64(size)); err != nil {
		return err
	}
	c.held = 0 // it stays until the row group ends
	c.dictionary, err = c.decode(&parquet.Plain, page)
	if err == nil && c.dictionary.count < int(header.NumValues) {
		return errValueCount
	}
	return err
}

func (c *chunkReader) readV1(header *format.DataPageHeader, packed []byte, size int) error {
	page, err := unpack(c.codec, packed, size)
	if err != nil {
		return err
	}
	var levels []byte
	if c.optional {
		if header.DefinitionLevelEncoding != format.RLE {
			return fmt.Errorf("its nulls are in the obsolete encoding %s", header.DefinitionLevelEncoding)
		}
		if len(page) < 4 || int64(binary.LittleEndian.Uint32(page)) > int64(len(page)-4) {
			return errValueCount
		}
		end := 4 + binary.LittleEndian.Uint32(page)
		levels, page = page[4:end], page[end:]
	}
	return c.readValues(int(header.NumValues), levels, header.Encoding, page)
}

func (c *chunkReader) readV2(header *format.DataPageHeaderV2, packed []byte, size int) error {
	start := int(header.RepetitionLevelsByteLength)
	end := start + int(header.DefinitionLevelsByteLength)
	if start < 0 || end < start || end > min(size, len(packed)) {
		return errValueCount
	}
	codec := c.codec
	if header.IsCompressed.Valid && !header.IsCompressed.V {
		codec = format.Uncompressed
	}
	page, err := unpack(codec, packed[end:], size-end)
	if err != nil {
		return err
	}
	return c.readValues(int(header.NumValues), packed[start:end], header.Encoding, page)
}

func (c *chunkReader) readValues(rows int, levels []byte, encoding format.Encoding, data []byte) error {
	const bytesPerRow = 9 // its level, and a decoded integer or offset
	if c.unread -= int64(rows); rows < 0 || c.unread < 0 {
		return errValueCount
	}
	if err := c.hold(bytesPerRow * int64(rows)); err != nil {
		return err
	}
	count, err := c.readLevels(rows, levels)
	if err != nil {
		return err
	}
	c.left, c.next = rows, 0
	if count == 0 {
		return nil
	}
	//lint:ignore SA1019 many writers still use the old name
	if encoding == format.PlainDictionary {
		encoding = format.RLEDictionary
	}
	data, growth, err := checkEncoded(encoding, data, count)
	if err == nil {
		err = c.grow(growth)
	}
	if err != nil {
		return err
	}
	if encoding == format.RLEDictionary {
		c.values, err = c.dictionary.lookUp(data)
	} else {
		c.values, err = c.decode(parquet.LookupEncoding(encoding), data)
	}
	if err == nil && c.values.count < count {
		return errValueCount
	}
	return err
}

// readLevels returns how many of a page's rows are not null.
func (c *chunkReader) readLevels(rows int, levels []byte) (count int, err error) {
	if !c.optional {
		return rows, nil
	}
	levels, err = wholeRuns(levels, 0, 1, rows)
	if err != nil {
		return 0, err
	}
	if c.present, err = nullLevels.DecodeLevels(nil, levels); err != nil {
		return 0, errValueCount
	}
	if len(c.present) < rows {
		return 0, errValueCount
	}
	for _, level := range c.present[:rows] {
		if level > 1 {
			return 0, errValueCount
		}
		count += int(level)
	}
	return count, nil
}
