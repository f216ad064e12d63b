package edge

// This file is for the tests of package server, which use real sockets. It lets
// them see what no client can, and bring about what would need thousands of clients.

// Sockets returns how many are open, with or without a hello.
func (e *Edge) Sockets() int { return len(e.hub.all()) }

// BacklogOf returns a gauge of the bytes that wait for a Process's present socket.
func (e *Edge) BacklogOf(process string) func() int {
	return e.accounts.sessionOf(process).conn.Backlog
}

// SetCrowd sets from how many sockets on the hub polls for steps.
func (e *Edge) SetCrowd(sockets int) { e.hub.crowdedAt.Store(int64(sockets)) }

// SetPressure sets the pressure, until the governor next changes it.
func (e *Edge) SetPressure(pressure int) { e.hub.governor.pressure.Store(int32(pressure)) }
