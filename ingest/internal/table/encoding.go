package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrNotText is the error for a file that holds no table of any kind.
var ErrNotText = errors.New("it is not text, an xlsx workbook, unencrypted Parquet, gzip or zip")

var marks = []struct {
	bytes, name string
	encoding    encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xff\xfe", "UTF-16", utf.UTF16(utf.LittleEndian, utf.UseBOM)},
	{"\xfe\xff", "UTF-16", utf.UTF16(utf.BigEndian, utf.UseBOM)},
	{"\xef\xbb\xbf", "", utf.UTF8BOM},
}

// Encoding finds a character encoding by any of its usual names.
func Encoding(name string) (encoding.Encoding, error) {
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, _ := ianaindex.IANA.Encoding(name); e != nil {
		return e, nil
	}
	return nil, errors.New("is not an encoding such as utf-8, windows-1250 or shift_jis")
}

// Decode converts text to UTF-8 by its byte-order mark, or else by the declared
// encoding, if any. It names the encoding unless that is UTF-8.
func Decode(source io.Reader, declared string) (io.Reader, string, error) {
	text := bufio.NewReader(source)
	start, _ := text.Peek(512) // an error comes again with the next read
	for _, m := range marks {
		if bytes.HasPrefix(start, []byte(m.bytes)) {
			return m.encoding.NewDecoder().Reader(text), m.name, nil
		}
	}
	if declared != "" {
		e, err := Encoding(declared)
		if err != nil {
			return nil, "", err
		}
		return e.NewDecoder().Reader(text), declared, nil
	}
	var zeros [2]int // at even and odd offsets
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch even, odd := zeros[0], zeros[1]; {
	case odd > len(start)/4 && even < odd/8+1:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM).NewDecoder().Reader(text), "UTF-16", nil
	case even > len(start)/4 && odd < even/8+1:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM).NewDecoder().Reader(text), "UTF-16", nil
	case even+odd > 4:
		return nil, "", ErrNotText
	}
	return text, "", nil
}

// LooksWestern reports whether a name that was read as Windows-1252 could well be
// so. Other code pages come out as symbols, or as runs of accented letters.
func LooksWestern(name string) bool {
	run := 0
	for _, c := range name {
		run++
		if c <= unicode.MaxASCII {
			run = 0
		} else if run > 2 || !unicode.IsLetter(c) && !strings.ContainsRune("’‘“”–—®\u00a0", c) {
			return false
		}
	}
	return true
}
