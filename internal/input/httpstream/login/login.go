// Package login answers an HTTP server's demand for a password, by Digest
// (RFC 7616) or Basic (RFC 7617). It works on the text of headers alone, so it
// suits any client.
package login

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// ErrUnknown means that the server offers no kind of login that is known here.
var ErrUnknown = errors.New("the server wants a login other than Basic, or Digest with MD5 or SHA-256")

// Answer returns the Authorization header for a request, given the WWW-Authenticate
// headers that refused it. Digest comes first, as Basic sends the password itself.
func Answer(headers []string, user *url.Userinfo, method, uri string) (string, error) {
	return answer(headers, user, method, uri, rand.Text())
}

func answer(headers []string, user *url.Userinfo, method, uri, clientNonce string) (string, error) {
	offers := parse(strings.Join(headers, ","))
	if i := slices.IndexFunc(offers, challenge.isUsableDigest); i >= 0 {
		return offers[i].digest(user, method, uri, clientNonce), nil
	}
	if slices.ContainsFunc(offers, func(c challenge) bool { return c.scheme == "basic" }) {
		password, _ := user.Password()
		return "Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password)), nil
	}
	return "", ErrUnknown
}

func (c challenge) isUsableDigest() bool {
	algorithm, _ := c.algorithm()
	knownHash := algorithm == "" || algorithm == "md5" || algorithm == "sha-256"
	knownProtection := c.params["qop"] == "" || c.offersAuth()
	return c.scheme == "digest" && knownHash && knownProtection
}

func (c challenge) algorithm() (name string, perSession bool) {
	return strings.CutSuffix(strings.ToLower(c.params["algorithm"]), "-sess")
}

func (c challenge) offersAuth() bool {
	return slices.Contains(strings.Split(strings.ReplaceAll(c.params["qop"], " ", ""), ","), "auth")
}

// hash joins the fields with colons, and applies the function that RFC 7616 calls H.
func (c challenge) hash(fields ...string) string {
	data := []byte(strings.Join(fields, ":"))
	if algorithm, _ := c.algorithm(); algorithm == "sha-256" {
		sum := sha256.Sum256(data)
		return hex.EncodeToString(sum[:])
	}
	sum := md5.Sum(data)
	return hex.EncodeToString(sum[:])
}

func (c challenge) digest(user *url.Userinfo, method, uri, clientNonce string) string {
	const count = "00000001" // each nonce is used once
	realm, nonce := c.params["realm"], c.params["nonce"]
	password, _ := user.Password()
	secret := c.hash(user.Username(), realm, password)
	if _, perSession := c.algorithm(); perSession {
		secret = c.hash(secret, nonce, clientNonce)
	}
	request := c.hash(method, uri)

	header := fmt.Sprintf("Digest username=%s, realm=%s, nonce=%s, uri=%s", quote(user.Username()), quote(realm), quote(nonce), quote(uri))
	response := c.hash(secret, nonce, request) // as in RFC 2069
	if c.offersAuth() {
		response = c.hash(secret, nonce, count, clientNonce, "auth", request)
		header += ", qop=auth, nc=" + count + ", cnonce=" + quote(clientNonce)
	}
	if algorithm := c.params["algorithm"]; algorithm != "" {
		header += ", algorithm=" + algorithm
	}
	if opaque, given := c.params["opaque"]; given {
		header += ", opaque=" + quote(opaque)
	}
	return header + ", response=" + quote(response)
}

// quote returns s as a quoted string. It leaves out line breaks, which would end the header.
func quote(s string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", "", "\n", "").Replace(s) + `"`
}
