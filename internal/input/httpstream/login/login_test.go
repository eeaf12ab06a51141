package login

import (
	"errors"
	"net/url"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// The figures are those of the examples in RFC 7616, 3.9.1, and RFC 2617, 3.5.
func TestDigestMatchesTheRFCs(t *testing.T) {
	const (
		offer = `Digest realm="http-auth@example.org", qop="auth, auth-int", opaque="FQhe", ` +
			`nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", algorithm=`
		clientNonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"
	)
	for _, c := range []struct{ header, password, clientNonce, want string }{
		{offer + "MD5", "Circle of Life", clientNonce, "8ca523f5e9506fed4657c9700eebdbec"},
		{offer + "SHA-256", "Circle of Life", clientNonce, "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"},
		{`Basic realm="a, Digest", DIGEST realm="testrealm@host.com",qop="auth,auth-int",nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093",opaque="FQhe"`,
			"Circle Of Life", "0a4f113b", "6629fae49393a05397450978507c4ef1"},
	} {
		got, err := answer([]string{c.header}, url.UserPassword("Mufasa", c.password), "GET", "/dir/index.html", c.clientNonce)
		testenv.NoError(t, err)
		testenv.Contains(t, got, `response="`+c.want+`"`, `opaque="FQhe"`, "qop=auth,", `uri="/dir/index.html"`)
	}
}

func TestBasicIsTheLastResort(t *testing.T) {
	user := url.UserPassword("Aladdin", "open sesame")
	unusable := []string{`Digest nonce="1", algorithm=SHA-512-256`, `Digest nonce="1", qop="auth-int"`, "Negotiate abc=="}
	if _, err := Answer(unusable, user, "GET", "/"); !errors.Is(err, ErrUnknown) {
		t.Errorf("got %v", err)
	}
	got, _ := Answer(append(unusable, `Basic realm="x"`), user, "GET", "/")
	if got != "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==" {
		t.Errorf("got %s", got)
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add(`Digest realm="a\"b", nonce=1, algorithm=MD5-sess, qop=auth, Basic`, "me\r\nHost: x")
	f.Fuzz(func(t *testing.T, header, name string) {
		got, _ := Answer([]string{header}, url.UserPassword(name, "x"), "GET", "/")
		if strings.ContainsAny(got, "\r\n") {
			t.Errorf("%q is more than one header", got)
		}
	})
}
