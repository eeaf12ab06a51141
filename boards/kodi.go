package boards

import (
	"fmt"
	"net"
	"time"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/kodi"
)

// defaultLead is how long before a frame's time Kodi starts to draw it, to allow for
// the display's latency. It was measured under Xvfb, by the benchmark named kodi.
const defaultLead = 79 * time.Millisecond

type kodiKeys struct {
	Lead delay
}

func init() {
	Register(Driver[kodiKeys]{
		Name: "kodi", Roles: []firmware.Role{firmware.RoleDecoder}, Takes: []string{"device"}, Device: "127.0.0.1:9090",
		checkInPlace: true, // Kodi 20 can crash when a client disconnects
		Validate: func(s Section, k *kodiKeys) error {
			if _, _, err := net.SplitHostPort(s.Device); err != nil {
				return s.Errorf("device", `give Kodi's host and port, as in "127.0.0.1:9090"`)
			}
			if !s.Has("lead") {
				k.Lead = delay(defaultLead)
			}
			return nil
		},
		Open: func(s Section, k kodiKeys) (fmt.Stringer, error) {
			return kodi.Open(kodi.Config{Address: s.Device, Lead: time.Duration(k.Lead)}), nil
		},
	})
}
