; Included by every job. fio-jobs/run.py sets the variables, and asks before a job writes.
direct=1
allow_file_create=0
group_reporting=1
lat_percentiles=1
; Otherwise fio 3.33 ignores randseed when it picks offsets.
randrepeat=0
