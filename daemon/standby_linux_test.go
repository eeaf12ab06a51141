package daemon

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheTunerIsLetGoOnlyWhileEveryOutputIsInStandby(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--board", "sim-dual", "--input", "dvb://250")
		for _, c := range []struct{ command, want string }{
			{"on hd standby on", "adapter250"},
			{"on sd standby on", "released for standby"},
			{"on hd standby off", "adapter250"},
		} {
			l.do(c.command)
			time.Sleep(5 * time.Second)
			if why := l.status().NoPicture; !strings.Contains(why, c.want) {
				t.Errorf("after %s: %s", c.command, why)
			}
		}
	})
}
