package boards

import (
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/linux"
)

// Both drivers are registered once for each kind of part, because each kind has its own device type.
func init() {
	registerV4L2()
	registerEnigma2()
}

func registerV4L2() {
	Register(Driver[struct{}]{
		Name: "v4l2", Roles: scalers, Needs: []string{"device"},
		Open: func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenV4L2Scaler(s.Device) },
	})
	Register(Driver[struct{}]{
		Name: "v4l2", Roles: []firmware.Role{firmware.RoleWSS}, Needs: []string{"device"}, writeOnly: true,
		Open: func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenV4L2WSS(s.Device) },
	})
}

func registerEnigma2() {
	d := Driver[struct{}]{Name: "enigma2", Takes: []string{"device"}, Device: "/proc/stb"}

	d.Roles = scalers
	d.Open = func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2Scaler(s.Device, s.Output) }
	Register(d)

	d.Roles, d.writeOnly = []firmware.Role{firmware.RoleWSS}, true
	d.Open = func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2WSS(s.Device) }
	Register(d)

	d.Roles, d.writeOnly = []firmware.Role{firmware.RoleSCART}, true
	d.Open = func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2SCART(s.Device) }
	Register(d)
}
