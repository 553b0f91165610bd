#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Bootstraps a Debian 12 with systemd, udev, DKMS, LVM and a kernel into the cache folder,
# unless it is there, and prints its folder. Needs root.
set -euo pipefail

packages=systemd-sysv,udev,dmsetup,lvm2,e2fsprogs,kmod,initramfs-tools,busybox,dkms
packages+=,linux-image-amd64,linux-headers-amd64,libjson-c5,libarchive13,liburcu8
folder=${XDG_CACHE_HOME:-$HOME/.cache}/hotset/debian-$(sha256sum <<<"$packages" | cut -c1-8)

mkdir -p "${folder%/*}"
exec {lock}>"$folder.lock"
flock "$lock"
if [[ ! -d $folder ]]; then
	echo "Bootstrapping Debian in $folder" >&2
	rm -rf --one-file-system "$folder.new"
	# The initramfs is built once, after our packages are in.
	INITRD=No unshare --mount mmdebstrap --variant=apt --include="$packages" \
		--aptopt='Acquire::Check-Valid-Until "false"' --dpkgopt=force-unsafe-io \
		--dpkgopt='path-exclude=/usr/share/locale/*' \
		--dpkgopt='path-exclude=/lib/modules/*/kernel/sound/*' \
		--dpkgopt='path-exclude=/lib/modules/*/kernel/drivers/gpu/*' \
		--dpkgopt='path-exclude=/lib/modules/*/kernel/drivers/media/*' \
		--dpkgopt='path-exclude=/lib/modules/*/kernel/drivers/net/*' \
		bookworm "$folder.new" >&2
	mv "$folder.new" "$folder"
fi
echo "$folder"
