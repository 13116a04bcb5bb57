package engine

// CVA is the expected loss on one netting set, in the currency of its exposure.
type CVA struct {
	NettingSet  string
	ProfileDate Date   // of the exposure used, which may be carried forward
	Source      Source // of that exposure
	Value       float64
	CS01        float64 // the change if every spread rises 1 bp
	// The change since the previous fitted day is ExposureMove + CreditMove.
	// Both are NaN on a netting set's first day.
	ExposureMove, CreditMove float64
}
