package login

import "strings"

// challenge is one kind of login that a server offers (RFC 9110, section 11.6.1):
//
//	Digest realm="tvheadend", qop="auth", nonce="7ypf", Basic realm="tvheadend"
//
// The scheme and the names of the parameters are in lower case.
type challenge struct {
	scheme string
	params map[string]string
}

// parse reads the challenges in a header. A word with no "=" after it begins a new one.
func parse(header string) (list []challenge) {
	for {
		header = strings.TrimLeft(header, ", \t")
		if header == "" {
			return list
		}
		word, rest := cutBefore(header, "=, \t")
		word = strings.ToLower(word)
		rest, isParam := strings.CutPrefix(strings.TrimLeft(rest, " \t"), "=")
		if !isParam {
			list = append(list, challenge{word, map[string]string{}})
			header = rest
			continue
		}
		var value string
		value, header = cutValue(strings.TrimLeft(rest, " \t"))
		if len(list) > 0 {
			list[len(list)-1].params[word] = value
		}
	}
}

func cutBefore(s, stops string) (before, rest string) {
	if i := strings.IndexAny(s, stops); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

// cutValue takes a token or a quoted string from the start of s.
func cutValue(s string) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		return cutBefore(s, ", \t")
	}
	var text strings.Builder
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			return text.String(), s[i+1:]
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		text.WriteByte(s[i])
	}
	return text.String(), ""
}
