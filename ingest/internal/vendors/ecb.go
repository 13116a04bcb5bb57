package vendors

import (
	"regexp"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// ecbSpotRate matches a folded series key such as YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_5Y.
var ecbSpotRate = regexp.MustCompile(`ycbu2eur\w+svcymsr((?:\d+[ym])+)$`)

var ecbCodes = parse.CodeBook{Decode: ecbKey, Unit: table.Percent}

func ecbKey(folded string, _ []string) parse.Code {
	if m := ecbSpotRate.FindStringSubmatch(folded); m != nil && table.TenorIn(m[1]) != "" {
		return parse.Code{Terms: column.Cells{column.Tenor: table.TenorIn(m[1])}}
	}
	return parse.Code{Unused: strings.Contains(folded, "ycbu2eur")} // forward rates, par yields and the curve's parameters
}

// ecb is the ECB's euro-area spot rates, which are continuously compounded.
func ecb(_ *parse.Parser, b *parse.Binding) bool {
	for i, h := range b.Header {
		b.AddCode(i, &ecbCodes, h.Word)
	}
	b.WideValue = kinds.ZeroRate
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = "EUR", ""
	return b.Series != nil
}
