package column

import (
	"cmp"
	"errors"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/table"
	"creditd/internal/ratecurve"
)

// OtherTier is debt that creditd has no model for.
const OtherTier engine.Tier = 255

// ParseTier reads a tier, which is senior if the cell is empty.
func ParseTier(cell string) (engine.Tier, error) {
	if err := table.ErrorValue(cell); err != nil {
		return 0, err
	}
	switch table.Fold(cell) {
	case "", "senior", "snrfor", "snr", "sr", "sen", "unsubordinated", "seniorunsecured", "srunsecured":
		return engine.Senior, nil
	case "subordinated", "subordinate", "sublt2", "sub", "lt2":
		return engine.Subordinated, nil
	case "secdom", "preft1", "jrsubut2", "snrlac", "lien1", "lien2", "lien3", "mezz",
		"secured", "seniorsecured", "seniornonpreferred", "juniorsubordinated", "preferred":
		return OtherTier, nil
	}
	return 0, errors.New("is not one of senior, subordinated, SNRFOR, SUBLT2")
}

// ParseInstrument reads the kind of a rate, which is a zero rate if the cell is empty.
func ParseInstrument(cell string) (engine.RateKind, error) {
	switch table.Fold(cmp.Or(cell, "zero")) {
	case "zero":
		return engine.ZeroRate, nil
	case "ois":
		return engine.OvernightSwap, nil
	case "deposit", "m", "mm":
		return engine.Deposit, nil
	case "swap", "s":
		return engine.Swap, nil
	case "paryield":
		return engine.ParYield, nil
	}
	return 0, errors.New("is not one of " + strings.Join(ratecurve.Instruments, ", "))
}

// ParseCurrency reads a currency, which may start one of ISDA's conventions such as USD-ISDA.
func ParseCurrency(cell string) (string, error) {
	if len(cell) > 3 && strings.HasPrefix(table.Fold(cell[3:]), "isda") {
		cell = cell[:3]
	}
	return table.Currency(cell)
}
