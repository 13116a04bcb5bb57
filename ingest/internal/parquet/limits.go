package parquet

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"creditd/ingest/internal/table"
)

// maxFooterEntries counts the structures in lists, of which each column of a row group has about four.
const maxFooterEntries = 250_000

// decodeThrift reads a structure from the start of some bytes, and returns its length.
func decodeThrift[T fileMetadata | format.PageHeader](data []byte, into *T) (int, error) {
	var protocol thrift.CompactProtocol
	check := thriftCheck{Reader: protocol.NewReaderFromBytes(data)}
	if err := check.value(thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	return check.BytesRead(), thrift.NewDecoder(protocol.NewReaderFromBytes(data[:check.BytesRead()])).Decode(into)
}

// thriftCheck proves that the lists of a structure are as long as they claim, before they are allocated.
type thriftCheck struct {
	thrift.Reader
	entries int
}

func (c *thriftCheck) value(t thrift.Type, depth int) (err error) {
	if depth > table.MaxDepth {
		return errors.New("it is nested too deep")
	}
	switch t {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = c.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = c.ReadInt64()
	case thrift.DOUBLE:
		_, err = c.ReadFloat64()
	case thrift.BINARY:
		_, err = c.ReadBytes()
	case thrift.LIST:
		err = c.list(depth)
	case thrift.STRUCT:
		err = c.fields(depth)
	default:
		err = errors.New("a field has no type that Parquet uses")
	}
	return err
}

func (c *thriftCheck) list(depth int) error {
	list, err := c.ReadList()
	if err != nil {
		return err
	}
	if list.Type == thrift.STRUCT {
		if c.entries += int(list.Size); c.entries > maxFooterEntries {
			return fmt.Errorf("it has more than the limit of %d entries", maxFooterEntries)
		}
	}
	for range list.Size {
		if err := c.value(list.Type, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (c *thriftCheck) fields(depth int) error {
	for {
		field, err := c.ReadField()
		switch {
		case err != nil:
			return err
		case field.Type == thrift.STOP:
			return nil
		case field.Type == thrift.TRUE || field.Type == thrift.FALSE: // the type is the value
			continue
		}
		if err := c.value(field.Type, depth+1); err != nil {
			return err
		}
	}
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
})

var errPageSize = damaged("a page does not unpack to its stated size")

// unpack decompresses a page, and never past the size that it declares.
func unpack(codec format.CompressionCodec, packed []byte, size int) ([]byte, error) {
	if codec == format.Uncompressed || size == 0 {
		return packed[:min(size, len(packed))], nil
	}
	page := make([]byte, size)
	var n int
	var err error
	switch codec {
	case format.Snappy:
		if n, err = snappy.DecodedLen(packed); err == nil && n == size {
			page, err = snappy.Decode(page, packed)
		}
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(packed)); err == nil {
			n, err = readWhole(r, page)
		}
	case format.Brotli:
		n, err = readWhole(brotli.NewReader(bytes.NewReader(packed)), page)
	case format.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstdDecoder(); err == nil {
			page, err = decoder.DecodeAll(packed, page[:0])
			n = len(page)
		}
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(packed, page)
	default:
		return nil, fmt.Errorf("its compression, %s, is not Snappy, gzip, Zstandard, Brotli or LZ4_RAW", codec)
	}
	if err != nil {
		return nil, errPageSize
	}
	if n != size {
		return nil, errPageSize
	}
	return page, nil
}

// readWhole reads on to the end, where any checksum is.
func readWhole(r io.Reader, page []byte) (int, error) {
	n, err := io.ReadFull(r, page)
	if err != nil {
		return n, err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(more), err
}

var errValueCount = damaged("a page does not hold as many values as it claims")

// wholeRuns holds the run-length encoded data after a prefix to a count of values.
// It fills up a last run that ends with its last value, as fastparquet's does.
func wholeRuns(page []byte, prefix, bitWidth, count int) ([]byte, error) {
	const padding = 1 << 10 // writers fill up their last block
	data := page[min(prefix, len(page)):]
	for left := uint64(count + padding); len(data) > 0; {
		header, n := binary.Uvarint(data)
		if n <= 0 || header>>1 > left {
			return nil, errValueCount
		}
		data = data[n:]
		values, size := header>>1, uint64(bitWidth+7)/8
		packed := header&1 == 1
		if packed {
			values, size = 8*values, values*uint64(bitWidth)
		}
		if values == 0 {
			size = 0
		}
		if values > left {
			return nil, errValueCount
		}
		if size > uint64(len(data)) {
			if wanted := int(left) - padding; !packed || wanted*bitWidth > 8*len(data) {
				return nil, errValueCount
			}
			return slices.Concat(page, make([]byte, int(size)-len(data))), nil
		}
		left, data = left-values, data[size:]
	}
	return page, nil
}

// skipDeltas holds delta-encoded integers to a count, and returns what follows them.
func skipDeltas(data []byte, count int) ([]byte, error) {
	sound := true
	next := func() uint64 {
		x, n := binary.Uvarint(data)
		sound, data = sound && n > 0, data[max(n, 0):]
		return x
	}
	blockSize, parts, total := next(), next(), next()
	next() // the first value
	if !sound || total != uint64(count) || blockSize > 1<<16 || parts == 0 || parts > blockSize {
		return nil, errValueCount
	}
	perPart := int(blockSize / parts)
	for left := count - 1; left > 0; {
		next() // the least delta
		if !sound || len(data) < int(parts) {
			return nil, errValueCount
		}
		widths := data[:parts]
		data = data[parts:]
		for ; left > 0 && len(widths) > 0; widths = widths[1:] {
			if widths[0] > 64 {
				return nil, errValueCount
			}
			data = data[min(len(data), perPart*int(widths[0])/8):]
			left -= perPart
		}
	}
	return data, nil
}

// checkEncoded holds a page's values to their count. It returns them ready to decode, and the bytes that shared prefixes will add.
func checkEncoded(encoding format.Encoding, data []byte, count int) (_ []byte, growth int64, err error) {
	switch encoding {
	case format.Plain, format.ByteStreamSplit:
	case format.RLEDictionary:
		if len(data) == 0 {
			return nil, 0, errValueCount
		}
		data, err = wholeRuns(data, 1, int(data[0]), count)
	case format.RLE:
		data, err = wholeRuns(data, 4, 1, count)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, err = skipDeltas(data, count)
	case format.DeltaByteArray:
		growth, err = prefixBytes(data, count)
	default:
		err = fmt.Errorf("its encoding, %s, is not known", encoding)
	}
	return data, growth, err
}

func prefixBytes(data []byte, count int) (sum int64, err error) {
	suffixes, err := skipDeltas(data, count)
	if err == nil {
		_, err = skipDeltas(suffixes, count)
	}
	if err != nil {
		return 0, err
	}
	lengths, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, data[:len(data)-len(suffixes)])
	for _, length := range lengths {
		sum += int64(max(length, 0))
	}
	return sum, err
}
