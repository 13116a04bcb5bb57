package codec

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func floats(c *Coder, v *[]float64) { Slice(c, v, Float) }

func TestFloatsComeBackToTheLastBit(t *testing.T) {
	values := []float64{0, 0, math.Copysign(0, -1), math.NaN(), math.Inf(1), math.Inf(-1), 5e-324, math.MaxFloat64, 0.4, 0.4, 9999999999, 1e10}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		values = append(values, rng.NormFloat64()*math.Pow10(rng.IntN(50)-30), float64(rng.Int64N(1e10))/math.Pow10(rng.IntN(22)))
	}
	var got []float64
	if err := Decode(Encode(nil, &values, floats), &got, floats); err != nil {
		t.Fatal(err)
	}
	for i, want := range values {
		if math.Float64bits(got[i]) != math.Float64bits(want) {
			t.Fatalf("value %d: got %v, want %v", i, got[i], want)
		}
	}
}

func TestTenDigitsTakeSixBytes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		v, _ := strconv.ParseFloat(strconv.FormatFloat(math.Exp(rng.Float64()*30-20), 'g', 10, 64), 64)
		if n := len(Encode(nil, &v, Float)); n > 6 {
			t.Fatalf("%v takes %d bytes", v, n)
		}
	}
}

func TestCutOrPaddedInputIsAnError(t *testing.T) {
	values := []float64{1.5, math.Pi, 1234567.891}
	data := Encode(nil, &values, floats)
	for n := range data {
		if Decode(data[:n], new([]float64), floats) == nil {
			t.Errorf("the first %d of %d bytes decoded", n, len(data))
		}
	}
	if Decode(append(data, 0), new([]float64), floats) == nil {
		t.Error("a trailing byte decoded")
	}
}

func TestRepeatedWordsTakeOneByteAndComeBack(t *testing.T) {
	words := func(c *Coder, v *[]string) { Slice(c, v, Word) }
	var want []string
	for i := range 3 * mostWords {
		want = append(want, "", "swaps", strconv.Itoa(i%(mostWords+9)))
	}
	for name, encoded := range map[string][]byte{
		"as words":   Encode(nil, &want, words),
		"as strings": Encode(nil, &want, func(c *Coder, v *[]string) { Slice(c, v, String[string]) }),
	} {
		var got []string
		if err := Decode(encoded, &got, words); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %v, %q", name, err, got)
		}
	}
	if size := len(Encode(nil, &[]string{"swaps", "swaps"}, words)); size != 1+6+1 {
		t.Errorf("a word and its repeat take %d bytes", size)
	}
	if Decode([]byte{2, 1}, new([]string), words) == nil {
		t.Error("a reference to no word is read")
	}
}
