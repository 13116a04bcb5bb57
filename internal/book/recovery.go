package book

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/digits"
)

// AssumedRecovery is the desks' convention, for a name that has never implied another.
const AssumedRecovery = 0.4

// Recovery is the share of a claim that a default now would leave.
type Recovery struct {
	Model     string // that implied it, or ""
	Share     float64
	Low, High float64 // its 90% interval, or NaN
}

// recoveryTenor is the shortest that every curve has.
var recoveryTenor = engine.Tenor{Months: 6}

// ImpliedRecovery reads a model's fitted result.
func ImpliedRecovery(model string, fit *engine.Result) Recovery {
	p, _ := fit.Curves[0].At(fit.Date, recoveryTenor)
	return Recovery{model, digits.Short(p.Recovery), digits.Short(p.RecoveryLow), digits.Short(p.RecoveryHigh)}
}

// Default is what the ratings have said of a defaulted name.
type Default struct {
	Date   engine.Date // NoDate if it has been in default from the start
	Listed bool        // a names file says so, rather than a vendor or the configuration
	Source engine.Source

	Recovery       float64 // the last that a row gave, or NaN
	RecoverySource engine.Source
}

// HasGivenRecovery reports whether the name has defaulted, and a row says what its claims will fetch.
func (n *Name) HasGivenRecovery() bool {
	return n.Basis == Defaulted && !math.IsNaN(n.Default.Recovery)
}

// Recovery returns the given one, else the last implied when a model is preferred, else the assumed.
func (n *Name) Recovery(model string) Recovery {
	switch {
	case n.HasGivenRecovery():
		return Recovery{"", n.Default.Recovery, math.NaN(), math.NaN()}
	case len(n.Recoveries) == 0:
		return Recovery{"", AssumedRecovery, math.NaN(), math.NaN()}
	}
	return n.Recoveries[max(slices.IndexFunc(n.Recoveries, func(r Recovery) bool { return r.Model == model }), 0)]
}

// Jump is the further loss if a name defaults now: the loss, less the CVA already taken.
type Jump struct {
	Loss      float64
	Low, High float64 // at the ends of the recovery's interval
}

// NoJump is for a row that has several names, which do not default together.
var NoJump = Jump{math.NaN(), math.NaN(), math.NaN()}

func (j *Jump) add(owed, cva float64, r Recovery) {
	j.Loss += Loss(owed, r.Share) - cva
	j.Low += Loss(owed, r.High) - cva
	j.High += Loss(owed, r.Low) - cva
}

// Loss is what a default costs.
func Loss(owed, recovery float64) float64 { return digits.Round(owed * (1 - recovery)) }

// ExposureDate returns the date as of which a profile is read on a day. A claim does not age.
func (n *Name) ExposureDate(e *engine.Exposure, day engine.Date) engine.Date {
	if n.Basis == Defaulted {
		return max(n.Default.Date, e.Date)
	}
	return day
}

// DescribeRecovery says in words what Recovery returns, and where that comes from.
func (n *Name) DescribeRecovery(model string) string {
	r := n.Recovery(model)
	switch {
	case n.HasGivenRecovery():
		return fmt.Sprintf("the given recovery of %.5g%%", 100*r.Share)
	case r.Model == "":
		return fmt.Sprintf("an assumed recovery of %.3g%%", 100*r.Share)
	}
	return fmt.Sprintf("%s's recovery of %.3g%% on %s", r.Model, 100*r.Share, n.Fitted)
}
