package models

import (
	"reflect"
	"testing"
)

func TestEachModelHasItsNameAndComesBackFromItsSpec(t *testing.T) {
	s := Defaults()
	s.JTD.Link, s.JTD.A0.Mean, s.Classic.Link = "logit", -0.25, "arctan"
	for _, name := range Names() {
		m, err := New(name, s)
		if err != nil {
			t.Fatal(err)
		}
		again, err := Restore(m.Spec())
		if err != nil || m.Spec().Name != name || !reflect.DeepEqual(again.Spec(), m.Spec()) {
			t.Errorf("%s: %+v came back as %+v, %v", name, m.Spec(), again, err)
		}
	}
}
