soe(4) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe - kernel modules that stamp the edges of GPIO lines, and simulate cards

# SYNOPSIS

*modprobe soe* [_PARAMETER_=_VALUE_...]

*modprobe soe-sim* [*cards=*_N_] [*lines=*_N_] [*kind=*_KIND_]

# DESCRIPTION

*soe.ko* stamps the edges of GPIO lines and keeps them in a ring until *soed* has stored them. Any
card with a Linux GPIO driver will do. *soe-sim.ko* provides simulated cards for tests and for
*soectl simulate*. Both are tested on Debian's 6.1, 6.12 and 6.12 PREEMPT_RT kernels.

The records are read from _/dev/soe_, which udev gives to the group soe.

# PARAMETERS OF SOE.KO

*records* is set at load time, as by the line *options soe records=1048576* in
_/etc/modprobe.d/soe.conf_. The others can be changed in _/sys/module/soe/parameters/_.

*records* (default: 262144)
	Size of the ring, in records of 32 bytes; a power of two from 1,024 to 16,777,216.

*noise_hz*, *noise_ms* (default: 20000, 100)
	Mask a line that sustains this many edges a second for this long; *noise_hz=0* never does.

*ring_share* (default: 16)
	Mask a line that holds 1/n of a ring that is more than half full; 0 never does.

*calm_ms* (default: 1000)
	How long a line stays masked before it is tried again.

*reconcile_ms* (default: 1000)
	How often levels are read to find edges that raised no interrupt; at least 10.

The module takes up to 256 cards, and 4,096 lines or a quarter of *records*, whichever is less.
Debian's 6.1 kernel has room for only 1,024 GPIO lines in all.

# READING THE RING

_include/soe-abi.h_ in the source is the reference for _/dev/soe_. A reader does this:

. Open the device, call *SOE_IOC_INFO*, and map the records read-only.
. Find the cards that are still attached with *SOE_IOC_NEXT_CARD* and *SOE_IOC_NEXT_LINE*. Add what is
  missing with *SOE_IOC_ATTACH* and *SOE_IOC_ADD_LINE*.
. Call *SOE_IOC_SYNC*. Records before its *head* are final, and nothing earlier than its watermark
  will follow.
. Store what the records mean, then *SOE_IOC_RELEASE* them.
. Wait in *poll()*, which returns 1 ms after the first news, and go to 3.

Cards go on recording while nobody has the device open. There is one reader at a time; if it has
been killed, its successor's *open()* waits for it to be gone. The module cannot be unloaded while
the device is open or mapped.

# HOW AN EDGE IS CAPTURED

Hard interrupt
	Stamped and read in the interrupt.

Hard interrupt, and reads sleep or the kernel is PREEMPT_RT
	Stamped in the interrupt, and read by the card's thread.

Nested interrupt, or a driver whose handler is a thread
	Stamped in the driver's thread, and read there or by the card's thread. Flagged *THREADED*.

No interrupt on both edges
	Sampled by the card's thread at *poll_hz*, and stamped after the sample. Flagged *POLLED*.

The flag comes from the context in which each interrupt really arrived. On PREEMPT_RT a chip whose
interrupt is not chained is listed as threaded until its first interrupt shows otherwise. Each card
has a real-time thread, *soe/ID*. While a record waits for that thread's read, the watermark waits
too.

*Lines that change together.* Where the driver can read a card in one access, an interrupt reads all
its lines, and those that changed share one stamp. If four or more did, the other such cards (up to
64) are read at once as well, each under its own stamp. No stamp precedes its edge by more than the
read takes. The interrupts that follow for those lines add nothing.

*Short pulses.* An interrupt that finds the level unchanged, and that no earlier read explains,
gives one record flagged *SHORT*, which stands for two edges. Where the card's thread does the
reading, a second such pulse within about 8 ms cannot be told from the first one's other edge, and
is not counted. A card that is attached with *SOE_CARD_F_COMMON_IRQ* gives no such records, as the
interrupt may be another line's (see _cards.md_).

*Lost interrupts.* An edge that a read finds first is held back for its interrupt. If none has come
after 50 to 100 ms it goes out flagged *INFERRED*, with the time of the read. The periodic read uses
a deferrable timer, so it does not wake an idle machine.

*Failed reads* are logged by the kernel. An interrupt is then taken for one edge, flagged
*INFERRED*, and a sampled line keeps its last level. If no read succeeds for 100 ms, the card is
given up as if it had been unplugged.

# OVERLOAD

*A full ring* never overwrites a record. Its last slot says *OVERFLOW*, and from then on edges are
counted for each line. Once the reader has freed half the ring there follow *RESUME* with the total,
a *LEVEL* with the count for each input, and any masking or unplugging that happened meanwhile.

*A noisy line* gets a *MASKED* record. Its interrupt is switched off and it is sampled. After
*calm_ms* the interrupt is let in for 100 ms and only counted; at under a twentieth of *noise_hz*
the line is *UNMASKED*. A line that is over its share of the ring stays masked until the reader has
released records, and until then only levels that last for *calm_ms* are recorded.

# OUTPUTS

Every write is read back. A pulse is ended by the module's own timer, so it ends when its owner is
killed or stopped. It ends early when the line is removed, the card is detached or unplugged, the
module is unloaded, or the machine suspends or shuts down. If the line does not follow, the module
logs that, and tries again every 100 ms for as long as it holds the line. A kernel panic or a hung
machine ends no pulse; only a watchdog on the card can.

# UNPLUGGING

A card is linked to the device of its chip, so it lets go of its lines before that device's driver
is unbound. The ring gets a *GONE* record. When the chip is back, the reader detaches the card and
attaches it again. A chip is named by its label; a label that two chips share is refused. Attaching
waits until the chip's driver has finished binding.

A suspend or hibernation counts as unplugging every card, since nothing is recorded meanwhile and a
sleeping chip reads wrongly. Recording goes on once *soed* has attached the cards again.

The link is to the device that the chip names as its parent. A few drivers of multi-function devices
name another than their own: stop *soed* and unload *soe.ko* before unbinding one of those by hand.

# SIMULATED CARDS

```
modprobe soe-sim cards=15 lines=16 kind=hard
```

These are the defaults; the limits are 256 cards of 64 lines (32 on a 32-bit machine). Card N is
labelled *soe-sim.N* and its line M is named *simN.M*. One more card than asked for is a spare,
which starts unplugged. Levels outlast the release of a line and the unplugging of its card. The
kinds are:

*hard*
	A hard, chained interrupt. The whole card is read at once, as for all but *plain*.

*sleeping*
	A hard interrupt, and a read sleeps for 20 us.

*nested*
	An interrupt from a nested thread, and a read sleeps for 20 us.

*plain*
	A hard interrupt, but a thread on PREEMPT_RT. It is read line by line.

*none*
	No interrupt.

A card is worked through _/sys/devices/platform/soe-sim.N/_:

*plugged*
	0 or 1.

*kind*, *label*
	Writing one unplugs the card and plugs it in again.

*fault*
	*none*; *probe*: binding fails 200 ms after the chip appears; *read*: reads fail; *wake*: it
	ends a suspend 200 ms after its own began. A suspended card reads as all ones.

*lineM/level*
	Write the level of an input; read that of an input or output.

*lineM/direction*
	*in* or *out*.

*lineM/pulses*, *lineM/pulse_ns*
	How often the output went high, and how long it last stayed so.

*lineM/stuck*
	1: writes to the output have no effect.

*lineM/swallow*
	This many of the next edges raise no interrupt.

*lineM/blip*
	Write 1 for a pulse too short to read.

*lineM/oscillate_hz*
	A square wave of up to 1 MHz; 0 stops it. While its interrupt is masked it slows to at most
	1.3 kHz, to spare the CPU.

```
cd /sys/devices/platform
echo 1 >soe-sim.0/line3/level            # close a contact

echo 0 >soe-sim.2/plugged                # card 2 comes back under another gpiochip number,
echo 1 >soe-sim.15/plugged               # as the spare has taken its own
echo 1 >soe-sim.2/plugged

echo soe-sim.0 >soe-sim.15/label         # two chips with one label
```

_/dev/soe-sim_ plays waveforms of up to 16,777,216 steps, which may repeat, from a hard timer
interrupt; _include/soe-sim-abi.h_ is the reference. Steps with the same time change together before
any interrupt is raised. A step that is late is still played, with its interrupt, and the worst
lateness is reported.

# SEE ALSO

*soed*(8), *soed.conf*(5), *soectl*(1)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
