// Package codec is the store's binary encoding. One function describes a
// record's layout and serves both directions, so they cannot drift apart.
package codec

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// Coder writes the values that it is shown, or reads into them.
type Coder struct {
	buf      []byte
	read     int // bytes of buf; cheaper to advance than the slice
	reading  bool
	bad      bool
	previous float64
	words    []string // that Word has spelt out
}

// Encode appends v to dst in the given layout.
func Encode[T any](dst []byte, v *T, layout func(*Coder, *T)) []byte {
	c := Coder{buf: dst}
	layout(&c, v)
	return c.buf
}

// Decode fills v from data, of which it keeps no part.
func Decode[T any](data []byte, v *T, layout func(*Coder, *T)) error {
	c := Coder{buf: data, reading: true}
	layout(&c, v)
	if c.bad || c.read < len(c.buf) {
		return errors.New("its contents do not fit its layout")
	}
	return nil
}

// Reading reports whether c fills values rather than writes them.
func (c *Coder) Reading() bool { return c.reading }

// Optional reports whether a record's last part is to be coded: as wanted when
// writing, and when reading if any bytes are left.
func Optional(c *Coder, wanted bool) bool {
	if c.reading {
		return c.read < len(c.buf)
	}
	return wanted
}

// take consumes n bytes, or marks the input bad and returns nil.
func (c *Coder) take(n int) []byte {
	if n < 0 || n > len(c.buf)-c.read {
		c.bad, c.read = true, len(c.buf)
		return nil
	}
	c.read += n
	return c.buf[c.read-n : c.read]
}

// Int codes an integer as a zigzag varint.
func Int[T ~int | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint32](c *Coder, v *T) {
	if !c.reading {
		c.buf = binary.AppendVarint(c.buf, int64(*v))
		return
	}
	*v = T(c.readInt())
}

func (c *Coder) readInt() int64 {
	x, n := binary.Varint(c.buf[c.read:])
	c.read += max(n, 0)
	if n <= 0 {
		c.take(-1)
	}
	return x
}

// Bool codes a truth value as the integer 0 or 1.
func Bool(c *Coder, v *bool) {
	n := 0
	if *v {
		n = 1
	}
	Int(c, &n)
	if c.reading {
		*v = n != 0
	}
}

// String codes a length and that many bytes.
func String[T ~string](c *Coder, v *T) {
	n := len(*v)
	Int(c, &n)
	if c.reading {
		*v = T(c.take(n))
	} else {
		c.buf = append(c.buf, *v...)
	}
}

// mostWords bounds the search for a repeat, and keeps a reference to one byte.
const mostWords = 64

// Word is String for text that a payload repeats. A length of −k stands for the k-th word that was spelt out.
func Word(c *Coder, v *string) {
	n := len(*v)
	if i := slices.Index(c.words, *v); i >= 0 && !c.reading {
		n = -1 - i
	}
	Int(c, &n)
	switch {
	case n < -len(c.words):
		c.take(-1)
	case n < 0 && c.reading:
		*v = c.words[-1-n]
	case c.reading:
		*v = string(c.take(n))
	case n > 0:
		c.buf = append(c.buf, *v...)
	}
	if n > 0 && len(c.words) < mostWords {
		c.words = append(c.words, *v)
	}
}

// Usual reports whether a list is the usual one, which a length of −1 then stands for. If not, the list must follow.
func Usual(c *Coder, isUsual bool) bool {
	const minusOne = 1 // in zigzag
	if c.reading {
		return c.read < len(c.buf) && c.buf[c.read] == minusOne && c.take(1) != nil
	}
	if isUsual {
		c.buf = append(c.buf, minusOne)
	}
	return isUsual
}

// Slice codes a length and that many elements, each of at least one byte.
func Slice[T any](c *Coder, v *[]T, element func(*Coder, *T)) {
	n := len(*v)
	Int(c, &n)
	if c.reading {
		*v = nil
		if n < 0 || n > len(c.buf)-c.read {
			c.take(-1)
		} else if n > 0 {
			*v = make([]T, n)
		}
	}
	for i := range *v {
		element(c, &(*v)[i])
	}
}

// A float is one of these tags and what it announces.
const (
	tagNaN     = iota
	tagRepeat  // the float before it
	tagBits    // eight bytes of IEEE 754, little-endian
	tagDecimal // tagDecimal+k, then an integer m: the value m/10^k
)

// maxScale is the largest k for which 10^k is exact, so that m/10^k rounds once.
const maxScale = 22

// Float codes a number exactly, and briefly if it has at most ten significant digits.
func Float(c *Coder, v *float64) {
	if c.reading {
		*v = c.readFloat()
	} else {
		c.writeFloat(*v)
	}
	c.previous = *v
}

func (c *Coder) writeFloat(v float64) {
	if math.IsNaN(v) {
		c.buf = append(c.buf, tagNaN)
	} else if math.Float64bits(v) == math.Float64bits(c.previous) {
		c.buf = append(c.buf, tagRepeat)
	} else if m, k, ok := decimal(v); ok {
		c.buf = binary.AppendVarint(append(c.buf, byte(tagDecimal+k)), m)
	} else {
		c.buf = binary.LittleEndian.AppendUint64(append(c.buf, tagBits), math.Float64bits(v))
	}
}

func (c *Coder) readFloat() float64 {
	tag := c.take(1)
	switch {
	case tag == nil || tag[0] == tagNaN:
	case tag[0] == tagRepeat:
		return c.previous
	case tag[0] == tagBits:
		if b := c.take(8); b != nil {
			return math.Float64frombits(binary.LittleEndian.Uint64(b))
		}
	case tag[0] <= tagDecimal+maxScale:
		return float64(c.readInt()) / math.Pow10(int(tag[0]-tagDecimal))
	default:
		c.take(-1)
	}
	return math.NaN()
}

// decimal finds m and k with v = m/10^k to the last bit.
func decimal(v float64) (m int64, k int, ok bool) {
	if math.Abs(v) >= 1e10 {
		return 0, 0, false
	}
	_, exponent := math.Frexp(v)
	k = min(10-int(math.Floor(float64(exponent)*math.Ln2/math.Ln10)), maxScale)
	m = int64(math.Round(v * math.Pow10(k)))
	for k > 0 && m%10 == 0 {
		m, k = m/10, k-1
	}
	return m, k, math.Float64bits(float64(m)/math.Pow10(k)) == math.Float64bits(v)
}
