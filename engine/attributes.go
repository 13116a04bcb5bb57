package engine

// Attributes is what one row says of a name. It holds from its date until the name's next.
type Attributes struct {
	Date           Date // Always if the row has none
	Name           string
	Sector, Region string // "" if not given
	Rating         string // as S&P writes it, or ""
	FromQuotes     bool   // it came beside a vendor's quotes, so a names file wins over it
	Source         Source
	// Recovery is what a claim is expected to fetch, if HasRecovery. Only a row rated D has one.
	Recovery    float64
	HasRecovery bool
}

// Always is the date of attributes that hold from the start.
const Always Date = -1 << 30
