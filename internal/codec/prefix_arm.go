package codec

// indexPrefix is indexPrefixByWords in less than half the instructions.
//
//go:noescape
func indexPrefix(b []byte) int
