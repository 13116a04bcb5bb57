package api

import (
	"errors"
	"io"
)

// formatSVG draws curve rows, as r.view.chart says: against tenor or against date.
var formatSVG = &format{name: "svg", contentType: "image/svg+xml", encode: encodeSVG}

func encodeSVG(io.Writer, *table, *request) (rows int, err error) {
	return 0, errors.New("charts are not drawn yet")
}
