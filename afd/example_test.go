package afd_test

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// The same widescreen broadcast is shown differently on each kind of television.
func Example() {
	request := afd.Request{
		Format: afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: afd.Centre16x9Safe14x9},
		Output: scaler.Size{W: 720, H: 576},
	}
	for _, name := range []string{"scart-16x9", "scart-4x3"} {
		table, err := afd.LoadTable(name)
		if err != nil {
			fmt.Println(err)
			return
		}
		plan := table.PlanFor(request)
		fmt.Printf("%s: %s; pin 8 at %v\n", name, table.Explain(request, plan), plan.Pin8)
	}
	// Output:
	// scart-16x9: 16:9, filling the screen; pin 8 at 6 V
	// scart-4x3: 16:9, cropped to 14:9, letterboxed; pin 8 at 12 V
}

// A 4:3 programme in a 16:9 frame is cut out of the frame, and put in a centred window.
func ExampleTable_Plan() {
	table, err := afd.LoadTable(afd.DefaultTable)
	if err != nil {
		fmt.Println(err)
		return
	}
	format := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: afd.Centre4x3}
	plan := table.Plan(format, afd.Viewer{}, scaler.Exact, scaler.Size{W: 1920, H: 1080})
	fmt.Println(plan.Scaling, plan.Zoom, plan.Window, plan.WSS, plan.Pin8)
	// Output: type1 540x576+90+0 1440x1080+240+0 0001 12 V
}
