package engine

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestNewDateAgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		year, month, day := random.IntN(3000)-100, time.Month(random.IntN(1000)-500), random.IntN(100)-35
		got, want := NewDate(year, month, day).Time(), time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
		if !got.Equal(want) {
			t.Fatalf("NewDate(%d, %d, %d) is %v, want %v", year, int(month), day, got, want)
		}
	}
}
