package importer

import (
	"cmp"
	"fmt"

	"coppice/stp"
)

// centiseconds is H3C's count for a second.
const centiseconds = 100

// setTimer takes 0 for the default.
func (d *device) setTimer(s *statement, setting stp.Setting, value stp.Seconds) {
	defaults := stp.DefaultConfig().Timers
	d.editTrees(s, setting, func(id stp.TreeID, tree *stp.TreeConfig) {
		switch {
		case id == stp.CIST:
			*timer(&d.Timers, setting) = cmp.Or(value, *timer(&defaults, setting))
		case !id.IsInstance():
			*timer(&tree.Timers, setting) = value
		}
	})
}

func timer(t *stp.Timers, setting stp.Setting) *stp.Seconds {
	switch setting {
	case stp.SettingHelloTime:
		return &t.HelloTime
	case stp.SettingMaxAge:
		return &t.MaxAge
	default:
		return &t.ForwardDelay
	}
}

func timerCommand(pattern string, setting stp.Setting, unit uint32) command {
	return command{pattern: pattern, device: func(d *device, s *statement) {
		d.setTimer(s, setting, stp.Seconds(number(s, uint32(0))/unit))
	}}
}

// setDiameter gives the timers that "coppice root" would.
func (d *device) setDiameter(s *statement, diameter stp.Diameter, hello stp.Seconds) {
	bridge := stp.Status{Config: new(stp.DefaultConfig()), Trees: []*stp.TreeStatus{{}}}
	plan, err := bridge.PlanRoot(stp.CIST, stp.RootRequest{Secondary: true, Diameter: diameter, HelloTime: hello})
	switch {
	case err != nil:
		s.remark(Changed, "the timers stay as they are: "+err.Error())
	case s.trees()[0].IsInstance():
		s.remark(Changed, "the timers stay as they are: only instance 0 has a diameter")
	default:
		for _, setting := range []stp.Setting{stp.SettingHelloTime, stp.SettingMaxAge, stp.SettingForwardDelay} {
			d.setTimer(s, setting, *timer(plan.Timers, setting))
		}
	}
}

// fitTimers makes the timers agree with each other, which Cisco does not demand.
// It only ever raises one, since a longer wait cannot make a loop.
func (d *device) fitTimers(id stp.TreeID, t stp.Timers) stp.Timers {
	lineOf := func(setting stp.Setting) *line { return d.origin[stp.Place{Setting: setting, Tree: id}] }
	cause := lineOf(stp.SettingMaxAge)
	if least := 2 * (t.HelloTime + 1); t.MaxAge < least {
		t.MaxAge, cause = least, cmp.Or(cause, lineOf(stp.SettingHelloTime))
		cause.remark(Changed, fmt.Sprintf("max age is raised to %d s, the least for hello time %d s", least, t.HelloTime))
	}
	if least := (t.MaxAge+1)/2 + 1; t.ForwardDelay < least {
		t.ForwardDelay, cause = least, cmp.Or(lineOf(stp.SettingForwardDelay), cause)
		cause.remark(Changed, fmt.Sprintf("forward delay is raised to %d s, the least for max age %d s", least, t.MaxAge))
	}
	return t
}
