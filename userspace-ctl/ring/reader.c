// SPDX-License-Identifier: GPL-2.0
#include "ring/reader.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/sysinfo.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/mapper.h"
#include "util/alloc.h"

#define DEVICE_PATH "/dev/" HS_RING_DEVICE
#define DEFAULT_MEMORY (4 << 20)

struct cursor {
	struct hs_ring_header *header;
	const char *records;
	uint32_t head, tail;
	uint32_t lost, filtered; /* the header's, when last seen */
};

struct hs_reader {
	int fd;
	struct hs_ring_attach layout;
	char *mapping;
	struct cursor *cursors;
	struct cursor **busy; /* those with records, during a read */
	uint64_t lost, filtered;
};

int hs_cache_number(const char *name, dev_t *number)
{
	struct hs_dm_device device;
	int found = hs_dm_get(name, &device);
	bool is_cache;

	if (found <= 0)
		return found ?: hs_error("there is no device named '%s'", name);
	is_cache = hs_dm_hotset_target(&device.table);
	*number = device.number;
	hs_dm_release(&device);
	return is_cache ? 0 : hs_error("'%s' is not a hotset device", name);
}

static int rings_attach(struct hs_reader *reader, const char *name, bool *busy)
{
	dev_t number = 0;

	if (hs_cache_number(name, &number))
		return HS_FAILED;
	reader->layout.major = major(number);
	reader->layout.minor = minor(number);
	reader->fd = open(DEVICE_PATH, O_RDWR | O_CLOEXEC);
	if (reader->fd < 0)
		return hs_error("cannot open " DEVICE_PATH ": %m");
	if (!ioctl(reader->fd, HS_RING_ATTACH, &reader->layout))
		return 0;
	if (errno == EPROTONOSUPPORT)
		return hs_error(
			"the module's ring has version %u, and this program reads version %u",
			reader->layout.version, HS_RING_VERSION);
	if (errno == EBUSY && busy) {
		*busy = true;
		return HS_FAILED;
	}
	if (errno == EBUSY)
		return hs_error("%s: another tuner is already running on this pool", name);
	if (errno == EUSERS)
		return hs_error("%s: the pool already has %u readers", name, HS_RING_MAX_READERS);
	return hs_error("cannot attach to the ring of %s: %m", name);
}

static size_t mapping_bytes(const struct hs_reader *reader)
{
	return (size_t)reader->layout.rings * reader->layout.ring_bytes;
}

static int rings_map(struct hs_reader *reader)
{
	const struct hs_ring_attach *layout = &reader->layout;
	char *mapping = mmap(NULL, mapping_bytes(reader), PROT_READ | PROT_WRITE, MAP_SHARED,
			     reader->fd, 0);

	if (mapping == MAP_FAILED)
		return hs_error("cannot map the ring: %m");
	reader->mapping = mapping;
	reader->cursors = hs_calloc(layout->rings, sizeof(struct cursor));
	reader->busy = hs_calloc(layout->rings, sizeof(struct cursor *));
	for (uint32_t i = 0; i < layout->rings; i++, mapping += layout->ring_bytes) {
		reader->cursors[i].header = (struct hs_ring_header *)mapping;
		reader->cursors[i].records = mapping + layout->records_offset;
	}
	return 0;
}

struct hs_reader *hs_reader_open(const char *name, const struct hs_reader_options *options)
{
	uint64_t room = (options->memory ?: DEFAULT_MEMORY) / get_nprocs_conf();
	struct hs_reader *reader = hs_calloc(1, sizeof(*reader));
	uint32_t records = HS_RING_MAX_RECORDS;

	while (records > HS_RING_MIN_RECORDS && records * sizeof(struct hs_ring_record) > room)
		records /= 2;
	reader->fd = -1;
	reader->layout = (struct hs_ring_attach){
		.version = HS_RING_VERSION,
		.flags = options->flags,
		.records = records,
		.wakeup = MIN(options->wakeup ?: records, records / 4),
		.sample_shift = options->sample_shift,
	};
	if (rings_attach(reader, name, options->busy) || rings_map(reader)) {
		hs_reader_close(reader);
		return NULL;
	}
	return reader;
}

void hs_reader_close(struct hs_reader *reader)
{
	if (!reader)
		return;
	free(reader->busy);
	free(reader->cursors);
	if (reader->mapping)
		munmap(reader->mapping, mapping_bytes(reader));
	if (reader->fd >= 0)
		close(reader->fd);
	free(reader);
}

const struct hs_ring_attach *hs_reader_layout(const struct hs_reader *reader)
{
	return &reader->layout;
}

bool hs_reader_wait(struct hs_reader *reader, int timeout_ms)
{
	struct pollfd request = { .fd = reader->fd, .events = POLLIN };

	return poll(&request, 1, timeout_ms) <= 0 || !(request.revents & POLLHUP);
}

static const struct hs_ring_record *cursor_record(const struct hs_reader *reader,
						  const struct cursor *cursor)
{
	size_t index = cursor->tail & (reader->layout.records - 1);

	return (const void *)(cursor->records + index * reader->layout.record_bytes);
}

static void counter_follow(uint64_t *total, uint32_t *seen, const uint32_t *shared)
{
	uint32_t now = __atomic_load_n(shared, __ATOMIC_RELAXED);

	*total += now - *seen;
	*seen = now;
}

/* Returns how many rings have records. */
static size_t cursors_refresh(struct hs_reader *reader)
{
	size_t busy = 0;

	for (uint32_t i = 0; i < reader->layout.rings; i++) {
		struct cursor *cursor = &reader->cursors[i];

		/* The records below this head must be visible before we read them. */
		cursor->head = __atomic_load_n(&cursor->header->head, __ATOMIC_ACQUIRE);
		counter_follow(&reader->lost, &cursor->lost, &cursor->header->lost);
		counter_follow(&reader->filtered, &cursor->filtered, &cursor->header->filtered);
		if (cursor->head != cursor->tail)
			reader->busy[busy++] = cursor;
	}
	return busy;
}

size_t hs_reader_read(struct hs_reader *reader, struct hs_ring_record *records, size_t capacity)
{
	struct cursor **busy = reader->busy;
	size_t left = cursors_refresh(reader), count = 0;

	while (left && count < capacity) {
		struct cursor *cursor;
		size_t oldest = 0;

		for (size_t i = 1; i < left; i++)
			if (cursor_record(reader, busy[i])->time_ns <
			    cursor_record(reader, busy[oldest])->time_ns)
				oldest = i;
		cursor = busy[oldest];
		records[count++] = *cursor_record(reader, cursor);
		/* The kernel must not see the room before we have copied the record. */
		__atomic_store_n(&cursor->header->tail, ++cursor->tail, __ATOMIC_RELEASE);
		if (cursor->tail == cursor->head)
			busy[oldest] = busy[--left];
	}
	return count;
}

uint64_t hs_reader_lost(const struct hs_reader *reader)
{
	return reader->lost;
}

uint64_t hs_reader_filtered(const struct hs_reader *reader)
{
	return reader->filtered;
}

static int batch_send(struct hs_reader *reader, unsigned long request, const void *array,
		      size_t count)
{
	struct hs_ring_batch batch = { .address = (uintptr_t)array, .count = count };

	return ioctl(reader->fd, request, &batch) ? -errno : 0;
}

int hs_reader_hint(struct hs_reader *reader, struct hs_ring_hint *hints, size_t count)
{
	return batch_send(reader, HS_RING_HINTS, hints, count);
}

int hs_reader_set_regions(struct hs_reader *reader, const struct hs_ring_region *regions,
			  size_t count)
{
	return batch_send(reader, HS_RING_REGIONS, regions, count);
}

static sig_atomic_t stop_requested;

static void stop_note(int signal_number)
{
	WRITE_ONCE(stop_requested, 1);
}

void hs_stop_on_signals(void)
{
	/* poll() and sleeps are never restarted, so they still end. */
	const struct sigaction action = { .sa_handler = stop_note, .sa_flags = SA_RESTART };
	struct sigaction hangup;

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	/* nohup has asked that this one be ignored. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

bool hs_stop_requested(void)
{
	return READ_ONCE(stop_requested);
}
