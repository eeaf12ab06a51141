package plain

import (
	"slices"
	"strconv"
	"strings"
)

const hidden = "***"

// URL returns the name of an input with anything that may be a password hidden. That is the
// password of its login, the values in its query, and the middle of a long HTTP path, which
// is where IPTV providers put theirs. A file's name comes back as it is.
func URL(name string) string {
	scheme, rest, isURL := strings.Cut(name, "://")
	if !isURL || strings.Contains(scheme, "/") {
		return name
	}
	kind := strings.ToLower(scheme)
	if slices.Contains([]string{"udp", "rtp", "dvb"}, kind) {
		return name // these have no login, and an @ in them names a source
	}
	login, rest := cutLogin(rest)
	options := ""
	if i := strings.IndexAny(rest, "?|#"); i >= 0 { // Kodi puts headers after a |
		options = rest[i:i+1] + hideValues(rest[i+1:])
		rest = rest[:i]
	}
	if strings.HasPrefix(kind, "http") {
		rest = hideMiddle(rest)
	}
	return scheme + "://" + login + rest + options
}

// cutLogin returns the login with its password hidden, and what follows it.
// People forget to escape a password, so it may hold any character.
func cutLogin(s string) (login, rest string) {
	at := strings.LastIndex(s, "@")
	if at < 0 || beginsWithHost(s) {
		return "", s
	}
	user, _, hasPassword := strings.Cut(s[:at], ":")
	if !hasPassword {
		return hidden + "@", s[at+1:] // a lone name is often a token
	}
	return user + ":" + hidden + "@", s[at+1:]
}

// beginsWithHost reports whether s opens with a host and perhaps a port, rather than with a login.
func beginsWithHost(s string) bool {
	authority, _, _ := strings.Cut(s, "/")
	if strings.Contains(authority, "@") {
		return false
	}
	afterIPv6 := authority[strings.LastIndex(authority, "]")+1:]
	_, port, hasPort := strings.Cut(afterIPv6, ":")
	_, err := strconv.ParseUint(port, 10, 16)
	return !hasPort || err == nil
}

func hideValues(query string) string {
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		pairs[i] = hidden
		if key, _, hasValue := strings.Cut(pair, "="); hasValue {
			pairs[i] = key + "=" + hidden
		}
	}
	return strings.Join(pairs, "&")
}

// hideMiddle turns host/live/name/password/7.ts into host/live/***/7.ts.
func hideMiddle(hostAndPath string) string {
	parts := strings.Split(hostAndPath, "/")
	if len(parts) < 4 {
		return hostAndPath
	}
	return strings.Join([]string{parts[0], parts[1], hidden, parts[len(parts)-1]}, "/")
}
