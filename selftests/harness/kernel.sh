#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kernel.sh 6.1|6.12|debug|source|checkpatch
# Prepares a test kernel in the cache folder, unless it is there, and prints its folder:
#   vmlinux        uncompressed, for QEMU's PVH boot
#   headers/       what "make -C" needs to build a module
#   lib/modules/   its modules
# "source" is the 6.12 source tree, and "checkpatch" just that script of it. Nothing is installed
# on the machine.
set -euo pipefail
shopt -s inherit_errexit

here=$(dirname "$(realpath "$0")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/hotset
fragment=$here/debug-kernel.config

die() {
	echo "kernel.sh: $*" >&2
	exit 1
}

# The direct dependencies of package $1 whose names match $2.
depends() {
	apt-cache depends "$1" | sed -n 's/^ *Depends: //p' | grep -E "$2" ||
		die "apt knows no $1 that depends on $2: it needs Debian 12's package lists"
}

need_package_lists() {
	local sudo=()

	((EUID == 0)) || sudo=(sudo)
	flock "$cache/apt.lock" "${sudo[@]}" apt-get -qq update ||
		echo "Going on with the old package lists"
}

unpack_packages() {
	local deb

	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@"
	for deb in *.deb; do
		dpkg-deb -x "$deb" root
		rm "$deb"
	done
}

# The boot header gives the place of the compressed kernel: Documentation/arch/x86/boot.rst.
extract_vmlinux() {
	local setup_sectors offset length

	setup_sectors=$(od -An -tu1 -j $((0x1f1)) -N1 "$1")
	read -r offset length < <(od -An -tu4 -j $((0x248)) -N8 "$1")
	# The last four bytes are the uncompressed size. zstd reads xz too.
	dd if="$1" bs=1M iflag=skip_bytes,count_bytes status=none \
		skip=$(((setup_sectors + 1) * 512 + offset)) count=$((length - 4)) | zstd -dc >vmlinux
}

# $1 is the kernel's series.
prepare_stock() {
	local packages image headers support release

	need_package_lists
	packages=$("$here/stock-packages.sh" "$1")
	read -r image headers <<<"$packages"
	support=$(depends "$headers" '^linux-(headers|kbuild)-')
	release=${headers#linux-headers-}
	# shellcheck disable=SC2086 # one package a word
	unpack_packages "$image" "$headers" $support

	extract_vmlinux "root/boot/vmlinuz-$release"
	if [[ -d root/lib/modules/$release/kernel ]]; then
		ln -s root/lib lib
	else
		ln -s root/usr/lib lib
	fi
	rm -rf "lib/modules/$release"/kernel/{sound,drivers/{gpu,media,net,infiniband}}
	# Decompressing under emulation would cost a second a module.
	find "lib/modules/$release/" -name '*.ko.xz' -exec xz -d {} +
	PATH=$PATH:/usr/sbin depmod -b . "$release" 2>/dev/null

	ln -s "root/usr/src/$headers" headers
	sed -i "s| /usr/src/| $PWD/root/usr/src/|" headers/Makefile
}

# prepare_source [FILE...]: these files of the tree, or all 1.7 GB of it.
prepare_source() {
	need_package_lists
	unpack_packages linux-source-6.12
	tar -xf root/usr/src/linux-source-6.12.tar.xz --strip-components=1 "${@/#/linux-source-6.12/}"
	rm -r root
}

prepare_debug() {
	local source lost make

	source=$("$here/kernel.sh" source)
	make=(make -s -C "$source" O="$PWD/headers" -j"$(nproc)")
	echo "Building it takes about 25 CPU-minutes, once"
	"${make[@]}" tinyconfig >/dev/null
	(cd headers && "$source/scripts/kconfig/merge_config.sh" -m .config "$fragment" >/dev/null)
	"${make[@]}" olddefconfig
	lost=$(grep ^CONFIG "$fragment" | grep -vxFf headers/.config) &&
		die "the kernel's configuration dropped: $lost"
	# With -Os the PVH entry calls memcmp(), whose KASAN checks fault before there is a shadow.
	"${make[@]}" CFLAGS_enlighten.o=-O2 vmlinux modules
	PATH=$PATH:/usr/sbin "${make[@]}" INSTALL_MOD_PATH="$PWD" modules_install
	ln -s headers/vmlinux vmlinux
}

case ${1-} in
6.1 | 6.12) name=$1 prepare=(prepare_stock "$1") ;;
source) name=$1 prepare=(prepare_source) ;;
checkpatch) name=$1 prepare=(prepare_source scripts/{checkpatch.pl,const_structs.checkpatch,spelling.txt}) ;;
debug) name=debug-$(grep CONFIG_ "$fragment" | sort | sha256sum | cut -c1-8) prepare=(prepare_debug) ;;
*) die "unknown kernel '${1-}': choose 6.1, 6.12 or debug" ;;
esac

folder=$cache/kernels/$name
if [[ ! -e $folder/ready ]]; then
	mkdir -p "$cache/kernels"
	exec {lock}>"$folder.lock"
	flock -n "$lock" || { echo "Waiting for kernel $1, which another run prepares" >&2 && flock "$lock"; }
fi
if [[ ! -e $folder/ready ]]; then
	echo "Preparing kernel $1 in $folder" >&2
	unset MAKEFLAGS MAKELEVEL MFLAGS
	export CCACHE_DISABLE=1
	rm -rf "$folder"
	mkdir "$folder"
	cd "$folder"
	"${prepare[@]}" >&2
	touch ready
fi
echo "$folder"
