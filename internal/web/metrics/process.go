package metrics

import "github.com/prometheus/procfs"

// addProcess adds the usual metrics of a process, under the names that Prometheus's own client gives
// them. It leaves out what /proc does not tell.
func (e exposition) addProcess() {
	add := func(k kind, name, help string, value float64) { e.add(k, "essd_process_"+name, help, value, nil) }
	self, err := procfs.Self()
	if err != nil {
		return
	}
	if stat, err := self.Stat(); err == nil {
		add(counter, "cpu_seconds_total", "Processor time, in the kernel too.", stat.CPUTime())
		add(gauge, "virtual_memory_bytes", "Size of the address space in use.", float64(stat.VirtualMemory()))
		add(gauge, "resident_memory_bytes", "Resident size.", float64(stat.ResidentMemory()))
		if start, err := stat.StartTime(); err == nil {
			add(gauge, "start_time_seconds", "Unix time at which the process started.", start)
		}
	}
	if files, err := self.FileDescriptorsLen(); err == nil {
		add(gauge, "open_fds", "Files that are open.", float64(files))
	}
	if limits, err := self.Limits(); err == nil {
		add(gauge, "max_fds", "Limit on open files.", float64(limits.OpenFiles))
		add(gauge, "virtual_memory_max_bytes", "Limit on the address space.", float64(limits.AddressSpace))
	}
	network, err := self.Netstat()
	if err != nil || network.InOctets == nil || network.OutOctets == nil {
		return
	}
	add(counter, "network_receive_bytes_total", "Bytes received in the process's network namespace.", *network.InOctets)
	add(counter, "network_transmit_bytes_total", "Bytes sent in the process's network namespace.", *network.OutOctets)
}
