package rating

import "testing"

func TestParsePutsAgenciesOnOneScale(t *testing.T) {
	for text, want := range map[string]string{
		"AAA": "AAA", "Aaa": "AAA", "Aa3": "AA-", " bbb+ ": "BBB+", "Baa1": "BBB+", "Baa": "BBB",
		"BB−": "BB-", "B2": "B", "Caa3": "CCC-", "Ca": "CC", "C": "C", "SD": "D", "RD": "D",
	} {
		if got, ok := Parse(text); got != want || !ok {
			t.Errorf("%q gave %q, %v; want %q", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "NR", "AAA+", "A4", "A-1", "good"} {
		if got, ok := Parse(text); ok {
			t.Errorf("%q gave %q", text, got)
		}
	}
}

func TestNotchAndLetter(t *testing.T) {
	if Notch("AAA") != 0 || Notch("BBB-") != 9 || Notch("") != -1 || Letter("BBB-") != "BBB" {
		t.Error(Notch("AAA"), Notch("BBB-"), Notch(""), Letter("BBB-"))
	}
}

func TestParseDropsMarks(t *testing.T) {
	for want, texts := range map[string][]string{
		"BBB+": {"BBB (high)", "BBB(H)", "BBBH", "BBB+ *-", "BBB+/*+", "BBB+u", "(P)Baa1", "Baa1 (sf)", "BBB+sf", "BBB +", "BBB (high) (sf)"},
		"BBB":  {"BBB*-", "BBB/Stable/A-2", "BBB (Negative)", "BBB - Stable", "BBB RWN", "BBB(EXP)", "BBBpi", "Baa2-PD", "BBB/Watch Neg/B"},
		"A-":   {"A (low)", "AL", "A- Stable", "A-/A-2", "A3, negative outlook"},
		"D":    {"DDD", "DD", "Default", "D-PD", "Ca-PD/LD", "D (sf)"},
	} {
		for _, text := range texts {
			if got, ok := Parse(text); got != want || !ok {
				t.Errorf("%q gave %q, %v; want %q", text, got, ok, want)
			}
		}
	}
	for _, text := range []string{"BBB-Stable", "BBB/Ba1", "A/B", "P-1", "F1+", "A1+", "AAA (high)", "Stable", "brAAA", "/LD", "DE"} {
		if got, ok := Parse(text); ok {
			t.Errorf("%q gave %q", text, got)
		}
	}
}

func TestWithdrawalsAndNationalScales(t *testing.T) {
	for _, text := range []string{"NR", "WR", "N.M.", "not rated", "Disc.-Withdrawn", "WDsf", "NR/--", "Suspended"} {
		if !IsWithdrawal(text) {
			t.Errorf("%q is no withdrawal", text)
		}
	}
	for _, text := range []string{"brAAA", "mxAA+", "Aa1.mx", "AA-(ind)"} {
		if !IsNational(text) {
			t.Errorf("%q is not national", text)
		}
	}
}

func TestAgency(t *testing.T) {
	for want, texts := range map[string][]string{
		"S&P":     {"S&P", "Standard & Poor's Ratings Services", "S&P Global Ratings", "RTG_SP_LT_LC_ISSUER_CREDIT", "splticrm", "Rating (S&P)"},
		"Moody's": {"Moody’s Investors Service, Inc.", "RTG_MDY_SEN_UNSECURED_DEBT", "moodys_rating"},
		"Fitch":   {"Fitch Ratings", "RTG_FITCH_LT_ISSUER_DEFAULT"},
		"":        {"spread", "RTG_SP_OUTLOOK", "spsticrm", "S&P date", "Moody's industry", "rating", "scope"},
	} {
		for _, text := range texts {
			if got := Agency(text); got != want {
				t.Errorf("%q gave %q, want %q", text, got, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"BBB (high)", "(P)Baa2", "BB+ *-", "Ca-PD/LD", "A-/Stable/A-2", "Aa1.mx", "N.M.", "Fitch Ratings"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if agency := Agency(text); agency != "" && Agency(agency) != agency {
			t.Errorf("%q gave the agency %q, which does not read back", text, agency)
		}
		got, ok := Parse(text)
		if !ok {
			IsNational(text)
			return
		}
		if again, _ := Parse(got); again != got || Notch(got) < 0 || IsWithdrawal(text) {
			t.Errorf("%q gave %q, and that %q", text, got, again)
		}
	})
}
