// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded mixed I/O from several threads, checked against a model of every sector.
 *
 * Threads own stripes whose edges fall inside blocks, and also read each other's, unchecked,
 * so that fills race with writes. The model lives in a file, so a later run goes on from it,
 * or checks another device against it.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "crash/random.h"

#define THREADS 6
#define STRIPE_BYTES (1021 * 512U)
#define SECTOR_BYTES 512U
#define PAGE_SECTORS 8U
#define SECTOR_WORDS (SECTOR_BYTES / sizeof(uint64_t))

static const char usage[] =
	"usage: churn DEVICE MODEL run SEED REQUESTS [ERRORS]  until done, or SIGTERM\n"
	"       churn DEVICE MODEL check\n"
	"A new MODEL file stands for a device of zeroes. Requests may fail once the file ERRORS exists.";

/* The versions that a sector may show. Failed writes and discards leave it more than one. */
struct expected {
	uint32_t oldest, newest;
	bool data, zeroes;
};

struct worker {
	pthread_t thread;
	uint32_t number;
	uint64_t seed, requests, failures;
	uint64_t *buffer;
};

__thread uint64_t random_state;

static int device;
static uint32_t device_sectors, unit_sectors, stripe_sectors;
static struct expected *model;
static const char *errors_file;
static volatile sig_atomic_t stopping;

static void stop(int signal)
{
	stopping = true;
}

static uint64_t stamp(uint32_t sector, uint32_t version)
{
	return (uint64_t)version << 32 | sector;
}

static void sector_check(uint32_t sector, const uint64_t *data)
{
	const struct expected *expected = &model[sector];
	uint32_t version = data[0] >> 32;

	if (memcmp(data, data + 1, SECTOR_BYTES - sizeof(*data)) != 0)
		errx(1, "sector %u is torn", sector);
	if (data[0] && (uint32_t)data[0] != sector)
		errx(1, "sector %u holds the data of sector %u", sector, (uint32_t)data[0]);
	if (!data[0] && (expected->zeroes || !expected->newest))
		return;
	if (!data[0] || !expected->data || version < expected->oldest || version > expected->newest)
		errx(1, "sector %u has version %u; expected %u to %u, data %d, zeroes %d", sector,
		     version, expected->oldest, expected->newest, expected->data, expected->zeroes);
}

static bool succeeded(struct worker *worker, bool ok, const char *what, uint32_t sector)
{
	if (!ok && !(errors_file && !access(errors_file, F_OK)))
		err(1, "%s at sector %u", what, sector);
	worker->failures += !ok;
	return ok;
}

static void request_read(struct worker *worker, uint32_t sector, uint32_t count, bool owned)
{
	size_t bytes = (size_t)count * SECTOR_BYTES;
	bool ok = pread(device, worker->buffer, bytes, (off_t)sector * SECTOR_BYTES) ==
		  (ssize_t)bytes;

	for (uint32_t i = 0; i < count && ok && owned; i++)
		sector_check(sector + i, worker->buffer + i * SECTOR_WORDS);
	succeeded(worker, ok, "read", sector);
}

static void request_write(struct worker *worker, uint32_t sector, uint32_t count)
{
	struct iovec vector = { worker->buffer, (size_t)count * SECTOR_BYTES };
	int flags = random_percent(10) ? RWF_DSYNC : 0;
	bool ok;

	for (uint32_t i = 0; i < count; i++) {
		uint64_t word = stamp(sector + i, ++model[sector + i].newest);

		for (size_t j = 0; j < SECTOR_WORDS; j++)
			worker->buffer[i * SECTOR_WORDS + j] = word;
	}
	ok = pwritev2(device, &vector, 1, (off_t)sector * SECTOR_BYTES, flags) ==
	     (ssize_t)vector.iov_len;
	succeeded(worker, ok, "write", sector);

	for (struct expected *expected = &model[sector]; count--; expected++) {
		if (ok || !expected->data)
			expected->oldest = expected->newest;
		expected->zeroes = !ok && (expected->zeroes || expected->newest == 1);
		expected->data = true;
	}
}

static void request_erase(struct worker *worker, uint32_t sector, uint32_t count, bool discard)
{
	uint64_t range[] = { (uint64_t)sector * SECTOR_BYTES, (uint64_t)count * SECTOR_BYTES };
	bool ok = !ioctl(device, discard ? BLKDISCARD : BLKZEROOUT, range);

	if (!ok && errno == EOPNOTSUPP)
		return;
	succeeded(worker, ok, discard ? "discard" : "write-zeroes", sector);
	for (struct expected *expected = &model[sector]; count--; expected++) {
		expected->zeroes = true;
		/* A discard may uncover whatever an origin still holds. */
		if (discard)
			expected->oldest = 0;
		expected->data = discard || (expected->data && !ok);
	}
}

static void request_any(struct worker *worker)
{
	static const uint32_t max_sectors[] = { 8, 8, 8, 24, 64, 64, 256, 1021 };
	uint32_t rows = device_sectors / stripe_sectors / THREADS;
	/* Most requests go to a few stripes, so that there are hits. */
	uint32_t row = random_below(random_percent(60) ? rows / 8 + 1 : rows);
	uint32_t units = stripe_sectors / unit_sectors, first = random_below(units);
	uint32_t wanted = random_below(random_pick(max_sectors) / unit_sectors) + 1;
	uint32_t count = (wanted < units - first ? wanted : units - first) * unit_sectors;
	uint32_t in_row = row * THREADS * stripe_sectors + first * unit_sectors;
	uint32_t sector = in_row + worker->number * stripe_sectors;
	uint32_t choice = random_below(100), lead = -sector % PAGE_SECTORS;

	/* Filesystems send whole pages. */
	if (random_percent(60) &&
	    first * unit_sectors + lead + count + PAGE_SECTORS <= stripe_sectors) {
		sector += lead;
		count += -count % PAGE_SECTORS;
	}

	if (choice < 42)
		request_read(worker, sector, count, true);
	else if (choice < 54)
		request_read(worker, in_row + random_below(THREADS) * stripe_sectors, count, false);
	else if (choice < 93)
		request_write(worker, sector, count);
	else if (choice < 98)
		request_erase(worker, sector, count, choice < 95);
	else
		succeeded(worker, !fdatasync(device), "flush", 0);
}

static void *worker_run(void *argument)
{
	struct worker *worker = argument;
	uint64_t done = 0;

	random_state = worker->seed;
	for (; done < worker->requests && !stopping; done++)
		request_any(worker);
	worker->requests = done;
	return NULL;
}

static uint64_t *buffer_alloc(void)
{
	uint64_t *buffer = aligned_alloc(4096, STRIPE_BYTES / 4096 * 4096 + 4096);

	if (!buffer)
		err(1, "buffer");
	return buffer;
}

static void run(uint64_t seed, uint64_t requests)
{
	struct worker workers[THREADS];
	uint64_t done = 0, failures = 0;

	signal(SIGTERM, stop);
	for (uint32_t i = 0; i < THREADS; i++) {
		workers[i] = (struct worker){ .number = i,
					      .seed = seed * THREADS + i,
					      .requests = requests / THREADS,
					      .buffer = buffer_alloc() };
		errno = pthread_create(&workers[i].thread, NULL, worker_run, &workers[i]);
		if (errno)
			err(1, "thread");
	}
	for (uint32_t i = 0; i < THREADS; i++) {
		pthread_join(workers[i].thread, NULL);
		done += workers[i].requests;
		failures += workers[i].failures;
		free(workers[i].buffer);
	}
	warnx("%" PRIu64 " requests, of which %" PRIu64 " failed", done, failures);
}

static void check(void)
{
	struct worker worker = { .buffer = buffer_alloc() };

	for (uint32_t sector = 0; sector + stripe_sectors <= device_sectors;
	     sector += stripe_sectors)
		request_read(&worker, sector, stripe_sectors, true);
	free(worker.buffer);
}

static void open_files(const char *device_path, const char *model_path)
{
	int model_file = open(model_path, O_RDWR | O_CREAT, 0600);
	unsigned int unit_bytes;
	uint64_t bytes;

	device = open(device_path, O_RDWR | O_DIRECT);
	if (device < 0 || ioctl(device, BLKGETSIZE64, &bytes) ||
	    ioctl(device, BLKSSZGET, &unit_bytes))
		err(1, "%s", device_path);
	if (bytes < THREADS * STRIPE_BYTES || bytes / SECTOR_BYTES > UINT32_MAX)
		errx(1, "%s: the size must be from 3 MiB to 2 TiB", device_path);
	device_sectors = bytes / SECTOR_BYTES;
	unit_sectors = unit_bytes / SECTOR_BYTES;
	stripe_sectors = STRIPE_BYTES / unit_bytes * unit_sectors;

	bytes = device_sectors * sizeof(*model);
	if (model_file < 0 || ftruncate(model_file, (off_t)bytes))
		err(1, "%s", model_path);
	model = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, model_file, 0);
	if (model == MAP_FAILED)
		err(1, "%s", model_path);
}

int main(int argc, char **argv)
{
	bool runs = (argc == 6 || argc == 7) && !strcmp(argv[3], "run");

	if (!runs && (argc != 4 || strcmp(argv[3], "check") != 0))
		errx(2, "%s", usage);
	open_files(argv[1], argv[2]);
	errors_file = argc == 7 ? argv[6] : NULL;
	if (runs)
		run(strtoull(argv[4], NULL, 10), strtoull(argv[5], NULL, 10));
	else
		check();
	return 0;
}
