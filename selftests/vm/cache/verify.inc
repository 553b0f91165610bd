; SPDX-License-Identifier: GPL-2.0
; Four jobs with SHARE bytes each. Every sector has a header with its offset and a checksum, so a
; read of any size can be verified. A new verify_pattern for each round shows stale data.
filename=${DEVICE}
allow_file_create=0
direct=1
ioengine=libaio
iodepth=32
numjobs=4
thread=1
size=${SHARE}
offset_increment=${SHARE}
bssplit=512/12:1536/12:3584/12:4k/20:12800/16:64k/16:250k/8:1m/4
randseed=${HOTSET_SEED}
randrepeat=0
verify=crc32c
verify_interval=512
verify_fatal=1
verify_state_save=0
group_reporting=1
disk_util=0
