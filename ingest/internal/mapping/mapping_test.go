package mapping

import (
	"testing"

	"creditd/ingest/internal/table"
)

func TestFirstMappingToGiveASettingDecidesIt(t *testing.T) {
	list := List{{Match: "other*", Tier: "sub"}, {Match: "cds_*.CSV", Units: "bp"}, {Match: "*.zip", Units: "percent", DateOrder: "dmy"}}
	if m := list.For(table.Source{Names: []string{"CDS_1.csv", "all.zip"}}); m.Units != "bp" || m.DateOrder != "dmy" || m.Tier != "" {
		t.Errorf("got %+v", m)
	}
}
