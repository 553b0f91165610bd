// SPDX-License-Identifier: GPL-2.0
/* libarchive undoes every compression but gzip, which file.c has dealt with. */
#include "trace/source.h"

#include <archive.h>
#include <stdlib.h>

#include "trace/file.h"
#include "util/alloc.h"
#include "util/error.h"

struct hs_source {
	const char *name;
	struct hs_file *file;
	struct archive *archive;
	int64_t delivered; /* bytes, to libarchive */
	bool file_failed;
	bool ended;
};

static la_ssize_t file_read(struct archive *archive, void *context, const void **data)
{
	struct hs_source *source = context;
	ssize_t length = source->file_failed ? HS_FAILED : hs_file_next(source->file, data);

	source->file_failed = length < 0;
	if (source->file_failed)
		return ARCHIVE_FATAL;
	source->delivered += length;
	return length;
}

static int source_fail(const struct hs_source *source)
{
	if (source->file_failed)
		return HS_FAILED;
	return hs_error("%s: the compressed data is damaged or cut short (%s)", source->name,
			archive_error_string(source->archive) ?: "no detail");
}

static int archive_start(struct hs_source *source)
{
	struct archive *archive = hs_must(archive_read_new());
	struct archive_entry *entry;
	int result;

	source->archive = archive;
	archive_read_support_filter_bzip2(archive);
	archive_read_support_filter_lz4(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_zstd(archive);
	archive_read_support_format_empty(archive);
	archive_read_support_format_raw(archive);
	result = archive_read_open(archive, source, NULL, file_read, NULL);
	if (result == ARCHIVE_OK)
		result = archive_read_next_header(archive, &entry);
	source->ended = result == ARCHIVE_EOF;
	if (source->file_failed || (result != ARCHIVE_OK && !source->ended))
		return source_fail(source);
	return 0;
}

struct hs_source *hs_source_open(const char *path, const struct hs_trace_options *options)
{
	struct hs_source *source = hs_calloc(1, sizeof(*source));

	source->name = options->name;
	source->file = hs_file_open(path, options);
	if (!source->file || archive_start(source)) {
		hs_source_close(source);
		return NULL;
	}
	return source;
}

void hs_source_close(struct hs_source *source)
{
	if (source->archive)
		archive_read_free(source->archive);
	if (source->file)
		hs_file_close(source->file);
	free(source);
}

/* libarchive stops without a word where bzip2 or lz4 data ends and something else begins. */
static int source_end(struct hs_source *source)
{
	const void *unused;

	source->ended = true;
	if (file_read(source->archive, source, &unused) < 0)
		return HS_FAILED;
	if (archive_filter_bytes(source->archive, -1) < source->delivered)
		return hs_error("%s: other data follows the compressed data", source->name);
	return 0;
}

ssize_t hs_source_read(struct hs_source *source, void *buffer, size_t size)
{
	ssize_t length;

	if (source->ended)
		return 0;
	length = archive_read_data(source->archive, buffer, size);
	if (length < 0)
		return source_fail(source);
	if (!length)
		return source_end(source);
	hs_file_show_progress(source->file);
	return length;
}
