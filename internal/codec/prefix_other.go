//go:build !amd64 && !arm64 && !arm

package codec

func indexPrefix(b []byte) int { return indexPrefixByWords(b) }
