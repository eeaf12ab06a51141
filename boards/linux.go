package boards

import (
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/linux"
)

func init() {
	type open = func(Section, struct{}) (fmt.Stringer, error)
	wss, scart := []firmware.Role{firmware.RoleWSS}, []firmware.Role{firmware.RoleSCART}

	v4l2 := func(roles []firmware.Role, writeOnly bool, o open) {
		Register(Driver[struct{}]{Name: "v4l2", Roles: roles, Needs: []string{"device"}, writeOnly: writeOnly, Open: o})
	}
	v4l2(scalers, false, func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenV4L2Scaler(s.Device) })
	v4l2(wss, true, func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenV4L2WSS(s.Device) })

	enigma2 := func(roles []firmware.Role, writeOnly bool, o open) {
		Register(Driver[struct{}]{Name: "enigma2", Roles: roles, Takes: []string{"device"}, Device: "/proc/stb", writeOnly: writeOnly, Open: o})
	}
	enigma2(scalers, false, func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2Scaler(s.Device, s.Output) })
	enigma2(wss, true, func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2WSS(s.Device) })
	enigma2(scart, true, func(s Section, _ struct{}) (fmt.Stringer, error) { return linux.OpenEnigma2SCART(s.Device) })
}
