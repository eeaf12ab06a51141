package codec

func indexPrefix(b []byte) int {
	const span = 16 + prefixSize - 1 // what one step looks at
	if len(b) < span {
		return indexPrefixBetween(b, 0, len(b))
	}
	return indexPrefixNEON(b)
}

// indexPrefixNEON is indexPrefixByWords for at least 18 bytes.
//
//go:noescape
func indexPrefixNEON(b []byte) int
