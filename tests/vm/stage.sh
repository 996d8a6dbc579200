# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# The files that tests/vm/run lays over the guest's disk. Each function adds to the folder $files.
# shellcheck disable=SC2154 # tests/vm/run sets the variables

CARDS=15
LINES_PER_CARD=16

stage_product() {
	local goal=install

	$with_soed || goal=install-modules
	mkdir -p "$build"
	# A calling make's job server and command line are not meant for this one.
	if ! MAKEFLAGS='' flock "$build/vm.lock" make -C "$checkout" -j"$(nproc)" \
		BUILD="${BUILD:-build}" KVER="$release" KDIR="$kernel_dir/build" DESTDIR="$files" \
		VIEWER=no "$goal" >"$work/make.log" 2>&1; then
		cat "$work/make.log" >&2
		fail "the build failed"
	fi
	# /lib is a link on the guest's disk, and must stay one.
	mkdir -p "$files/usr"
	if [ -d "$files/lib" ]; then
		cp -a "$files/lib" "$files/usr/"
		rm -r "${files:?}/lib"
	fi
}

stage_kernel() {
	local modules=$files/usr/lib/modules/$release

	mkdir -p "$modules/kernel"
	cp "$kernel_dir"/modules/*.ko "$modules/kernel/"
	cp "$kernel_dir"/modules/modules.* "$modules/"
	# A bare disk has its own index, which DKMS adds to.
	$bare || depmod -b "$files/usr" "$release"
}

stage_configuration() {
	local n

	mkdir -p "$files/etc/soe" "$files/etc/modules-load.d"
	printf '%s\n' soe-sim soe >"$files/etc/modules-load.d/simulator.conf"
	{
		printf '[station]\nname = Guest\npoints = points.csv\n'
		for ((n = 0; n < CARDS; n++)); do
			printf '\n[card c%d]\nchip = soe-sim.%d\n' "$n" "$n"
		done
	} >"$files/etc/soe/soed.conf"
	{
		echo tag,card,line
		for ((n = 0; n < CARDS * LINES_PER_CARD; n++)); do
			printf 'P%03d,c%d,%d\n' "$n" $((n / LINES_PER_CARD)) $((n % LINES_PER_CARD))
		done
	} >"$files/etc/soe/points.csv"
}

stage_system() {
	local units=$files/etc/systemd/system unit

	cp -r "$here/guest/." "$files/"
	echo guest >"$files/etc/hostname"
	tr -d - </proc/sys/kernel/random/uuid >"$files/etc/machine-id"
	grep -v '^#' "$here/masked-units" | while read -r unit; do
		ln -s /dev/null "$units/$unit"
	done
	if [ "$bus_daemon" = dbus-broker ]; then
		ln -s /lib/systemd/system/dbus-broker.service "$units/dbus.service"
	fi
	if $with_soed; then
		mkdir "$units/multi-user.target.wants"
		ln -s /usr/local/lib/systemd/system/soed.service "$units/multi-user.target.wants/"
	fi
}

stage_job() {
	local keep_disk=false folder=$checkout

	[ -z "$disk" ] || keep_disk=true
	! $bare || folder=/root
	mkdir -p "$files/usr/libexec/vm"
	{
		echo "COMMAND=(${command[*]@Q})"
		echo "MOUNTS=(${mounts[*]@Q})"
		echo "FOLDER=${folder@Q} WITH_SOED=$with_soed KEEP_DISK=$keep_disk"
		echo "export BUILD=${build@Q} SOE_EXACT_TIME=$exact_time"
		[ -z "${CI-}" ] || echo "export CI=${CI@Q}"
	} >"$files/usr/libexec/vm/job"
}

make_initramfs() {
	files=$work/initramfs/files
	if ! $bare; then
		stage_product
		stage_configuration
	fi
	stage_kernel
	stage_system
	stage_job
	cp "$here/init" "$kernel_dir/busybox" "$kernel_dir/boot-modules" "$work/initramfs/"
	(cd "$work/initramfs" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs.cpio"
}
