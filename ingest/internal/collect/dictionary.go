package collect

import (
	"hash/maphash"
	"strings"

	"creditd/ingest/internal/table"
)

// Word stands for a string, so that keys are small and quick to compare. Zero is "".
type Word uint32

// dictionary numbers strings in the order in which they come. A file may have millions of
// names, and this takes far less memory than a map and a slice of strings.
type dictionary struct {
	letters strings.Builder // of every word
	ends    []int           // of each word in letters
	slots   []Word          // a hash table with linear probing, at most half full
	seed    maphash.Seed
}

func newDictionary() *dictionary {
	return &dictionary{ends: []int{0}, slots: make([]Word, 16), seed: maphash.MakeSeed()}
}

func (d *dictionary) Text(w Word) string {
	if w == 0 {
		return ""
	}
	return d.letters.String()[d.ends[w-1]:d.ends[w]]
}

// Slot returns the place of a text's word, which holds zero if it has none.
func (d *dictionary) Slot(text string) *Word {
	return d.probe(d.slots, text, func(other string) bool { return other == text })
}

// probe searches a hash table, from a key's place, for a word that matches or an empty slot.
func (d *dictionary) probe(slots []Word, key string, match func(text string) bool) *Word {
	for i := maphash.String(d.seed, key); ; i++ {
		if slot := &slots[i&uint64(len(slots)-1)]; *slot == 0 || match(d.Text(*slot)) {
			return slot
		}
	}
}

// Intern returns a text's word, which it adds if it is new.
func (d *dictionary) Intern(text string) Word {
	slot := d.Slot(text)
	if *slot != 0 || text == "" {
		return *slot
	}
	added := Word(len(d.ends))
	*slot = added
	d.letters.WriteString(text)
	d.ends = append(d.ends, d.letters.Len())
	if 2*len(d.ends) > len(d.slots) {
		d.slots = make([]Word, 2*len(d.slots))
		for w := Word(1); w <= added; w++ {
			*d.Slot(d.Text(w)) = w
		}
	}
	return added
}

// Interning returns a parser of words that remembers its results.
func (d *dictionary) Interning(parse func(string) (string, error)) func(string) (Word, error) {
	return table.Memo(func(cell string) (Word, error) {
		text, err := parse(cell)
		return d.Intern(text), err
	})
}

// Compare orders words by their text.
func (d *dictionary) Compare(a, b Word) int {
	if a == b {
		return 0
	}
	return strings.Compare(d.Text(a), d.Text(b))
}
