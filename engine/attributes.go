package engine

// Attributes is what one row says of a name. It holds from its date until the name's next of the same Agency.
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
	// Agency gave the Rating, or is "". A row with one has no sector or region.
	Agency string
	// KeepsRating is set if the row gives only a sector and region, and leaves standing the rating of the row before.
	KeepsRating bool
}

// Always is the date of attributes that hold from the start.
const Always Date = -1 << 30
