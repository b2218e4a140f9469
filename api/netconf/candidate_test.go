package netconf

import (
	"testing"
	"testing/synctest"
	"time"
)

const (
	commit         = "<commit/>"
	lockRunning    = "<lock><target><running/></target></lock>"
	lockCandidate  = "<lock><target><candidate/></target></lock>"
	readCandidate  = "<get-config><source><candidate/></source></get-config>"
	discardChanges = "<discard-changes/>"
)

func TestTheCandidateTakesEffectWithACommit(t *testing.T) {
	run(t, func(f *fixture) {
		c := f.connect()
		c.ok(setPriority("running", 4096))
		c.expect(readCandidate, ">4096<")
		c.ok("<edit-config><target><candidate/></target><config><stp><rstp><config><max-age>40</max-age></config></rstp></stp></config></edit-config>")
		c.refused("<validate><source><candidate/></source></validate>", invalidValue, "40 is refused")
		c.refused(commit, invalidValue, "40 is refused")
		c.expect(readCandidate, ">40<")
		c.ok(discardChanges, commit, setPriority("candidate", 8192), "<validate><source><candidate/></source></validate>")
		f.expectPriority(4096)
		c.ok(commit)
		f.expectPriority(8192)

		c.ok(setPriority("candidate", 0), setPriority("running", 4096))
		c.refused(commit, operationFailed, "has changed since")
		c.ok("<copy-config><target><running/></target><source><candidate/></source></copy-config>")
		f.expectPriority(0)
		c.ok(commit, setPriority("candidate", 0), lockCandidate) // It has no changes, since it equals running.
		c.refused("<validate><source><config><stp><rstp><config><max-age>40</max-age></config></rstp></stp></config></source></validate>", invalidValue)
		c.refused("<delete-config><target><running/></target></delete-config>", invalidValue)
	})
}

func TestLocks(t *testing.T) {
	run(t, func(f *fixture) {
		one, other := f.connect(), f.connect()
		one.ok(lockRunning, setPriority("running", 4096))
		other.refused(lockRunning, lockDenied, "<session-id>1</session-id>")
		one.refused(lockRunning, lockDenied)
		for _, operation := range []string{setPriority("running", 0), commit, "<unlock><target><running/></target></unlock>", "<set-root><rank>primary</rank></set-root>"} {
			other.refused(operation, inUse)
		}
		other.ok(setPriority("candidate", 0))
		one.refused(lockCandidate, lockDenied, "commit or discard")
		one.ok(discardChanges, lockCandidate, setPriority("candidate", 8192))
		other.refused(discardChanges, inUse)
		one.ok("<unlock><target><candidate/></target></unlock>")
		one.refused("<unlock><target><candidate/></target></unlock>", operationFailed)
		other.expect(readCandidate, ">4096<")

		other.refused("<kill-session><session-id>2</session-id></kill-session>", invalidValue)
		other.ok("<kill-session><session-id>1</session-id></kill-session>", lockRunning, "<close-session/>")
		for _, ended := range []*client{one, other} {
			if _, err := ended.read(); err == nil {
				f.Error("the session goes on")
			}
		}
		third := f.connect()
		third.ok(lockRunning)
		f.check(third.conn.Close())
		synctest.Wait()
		f.connect().ok(lockRunning)
	})
}

func TestConfirmedCommit(t *testing.T) {
	run(t, func(f *fixture) {
		const confirmed = "<commit><confirmed/><confirm-timeout>60</confirm-timeout></commit>"
		c, other := f.connect(), f.connect()
		c.ok(setPriority("running", 4096), setPriority("candidate", 0), confirmed)
		for _, operation := range []string{commit, "<cancel-commit/>", setPriority("running", 8192)} {
			other.refused(operation, inUse)
		}
		other.refused(lockRunning, lockDenied, "<session-id>1</session-id>")
		time.Sleep(50 * time.Second)
		c.ok(setPriority("candidate", 8192), confirmed)
		time.Sleep(59 * time.Second)
		f.expectPriority(8192)
		time.Sleep(time.Second)
		f.expectPriority(4096)

		c.ok(setPriority("candidate", 0), confirmed, "<cancel-commit/>")
		f.expectPriority(4096)
		c.ok(setPriority("candidate", 0), confirmed, commit)
		time.Sleep(time.Hour)
		f.expectPriority(0)
		c.ok(setPriority("candidate", 8192), confirmed)
		f.check(c.conn.Close())
		f.expectPriority(0)

		other.ok(setPriority("candidate", 8192), "<commit><confirmed/><persist>x</persist></commit>", "<close-session/>")
		c = f.connect()
		c.refused(commit, inUse)
		c.refused("<commit><persist-id>y</persist-id></commit>", invalidValue)
		c.refused("<commit><persist>x</persist></commit>", missingElement)
		c.refused("<commit><confirmed>false</confirmed></commit>", invalidValue)
		c.ok("<commit><confirmed/><persist-id>x</persist-id></commit>", lockRunning, "<close-session/>")
		c = f.connect()
		c.ok("<commit><persist-id>x</persist-id></commit>")
		time.Sleep(time.Hour)
		f.expectPriority(8192)
	})
}
