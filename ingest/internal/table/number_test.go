package table

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShiftRoundsAsParseFloatDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		digits := fmt.Sprintf("%018d", random.Int64N(1e18))[:1+random.IntN(18)]
		if point := random.IntN(len(digits) + 3); point <= len(digits) {
			digits = digits[:point] + "." + digits[point:]
		}
		places := random.IntN(25) - 12
		want, _ := strconv.ParseFloat(fmt.Sprint(digits, "e", places), 64)
		if got, err := Shift(digits, places); got != want || err != nil {
			t.Fatalf("%se%d: got %v, %v", digits, places, got, err)
		}
	}
}
