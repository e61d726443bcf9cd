/* raysurf: exact queries of line segments against triangle surfaces. C99 and C++.
 *
 * - A function that can fail returns RAYSURF_OK or an error, and raysurf_last_error() says why.
 *   After an error, some rows of a batch's answers may have been written.
 * - Indices count from 0. RAYSURF_NONE stands for no triangle, or no volume.
 * - A null pointer is an error, except for options and for an array of no rows.
 * - Any number of threads may query one handle. No other thread may use a handle while you move
 *   its vertices or free it.
 * - No function keeps a pointer that you pass.
 * - Only the structs of options and of lists may gain members, at their ends. A program keeps
 *   working with every later library that has the same soname.
 */
#ifndef RAYSURF_H
#define RAYSURF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors and the version ---- */

/* Later versions may add errors, so compare a status with RAYSURF_OK. */
typedef int32_t raysurf_status;
enum {
    RAYSURF_OK = 0,
    RAYSURF_ERROR_NULL_POINTER = 1, /* A pointer that is needed is null. */
    RAYSURF_ERROR_ARGUMENT = 2,     /* An option, a stride or a count is not valid. */
    RAYSURF_ERROR_COORDINATE = 3,   /* A point is NaN or beyond 1e18, or a ray is not valid. */
    RAYSURF_ERROR_INDEX = 4,        /* There is no such vertex, triangle or volume. */
    RAYSURF_ERROR_FILE = 5,         /* A file cannot be read. */
    RAYSURF_ERROR_RESOURCES = 6,    /* The system refused memory or threads. */
    RAYSURF_ERROR_DEVICE = 7,       /* The GPU is not available, or has failed. */
    RAYSURF_ERROR_INTERNAL = 8      /* A bug in raysurf. After move_vertices, free the handle. */
};

/* The text of this thread's latest error, in UTF-8, or "". It lasts until the thread's next error. */
const char *raysurf_last_error(void);

/* The version of the library that is running, such as "0.1.0". */
const char *raysurf_version(void);

/* ---- Input ---- */

enum { RAYSURF_NONE = -1 };
enum { RAYSURF_F32 = 1, RAYSURF_F64 = 2 };

/* Points in your memory. Coordinate j of point i is i * stride + j * axis_stride bytes after data.
 * A stride of 0 repeats one point. Strides may be negative, and need no alignment. */
typedef struct raysurf_points {
    const void *data;
    size_t count;
    ptrdiff_t stride;
    ptrdiff_t axis_stride;
    int32_t precision; /* RAYSURF_F32 or RAYSURF_F64 */
} raysurf_points;

/* These describe `count` points whose x, y and z are adjacent. The points are `stride` bytes apart. */
raysurf_points raysurf_points_f32(const float *data, size_t count, ptrdiff_t stride);
raysurf_points raysurf_points_f64(const double *data, size_t count, ptrdiff_t stride);

/* ---- Surfaces ---- */

typedef struct raysurf_surface raysurf_surface;

/* The default is the engine that the environment variable RAYSURF_ENGINE names, or else auto. */
enum {
    RAYSURF_ENGINE_DEFAULT = 0,
    RAYSURF_ENGINE_AUTO = 1,
    RAYSURF_ENGINE_CPU = 2,
    RAYSURF_ENGINE_CUDA = 3
};

/* Start from RAYSURF_BUILD_OPTIONS_INIT, or pass NULL for the defaults. No option changes an answer. */
typedef struct raysurf_build_options {
    int32_t size;    /* The size of this struct, as your program was compiled. */
    int32_t engine;  /* RAYSURF_ENGINE_... */
    int32_t threads; /* For the build and for batches. 0 is every core, and 1 the calling thread. */
} raysurf_build_options;
#define RAYSURF_BUILD_OPTIONS_INIT {sizeof(raysurf_build_options), 0, 0}

/* Builds a surface. `triangles` has three indices of vertices for each triangle. After an error,
 * *surface is null. */
raysurf_status raysurf_surface_new(raysurf_points vertices, const int32_t *triangles,
                                   size_t triangle_count, const raysurf_build_options *options,
                                   raysurf_surface **surface);

/* Builds the surface in a file of any format that raysurf reads. */
raysurf_status raysurf_surface_load(const char *path, const raysurf_build_options *options,
                                    raysurf_surface **surface);

/* Every function that frees does nothing with a null pointer. */
void raysurf_surface_free(raysurf_surface *surface);

/* Moves the vertices, and fits the tree to them. A bad coordinate or count moves nothing. */
raysurf_status raysurf_surface_move_vertices(raysurf_surface *surface, raysurf_points vertices);

raysurf_status raysurf_surface_triangle_count(const raysurf_surface *surface, size_t *count);

/* A triangle's unit normal. It points to the front, from where the corners are seen anticlockwise. */
raysurf_status raysurf_surface_normal(const raysurf_surface *surface, int32_t triangle,
                                      double normal[3]);

/* Writes the notices for the user, a line each, such as that a file's bad faces were skipped. Like
 * snprintf, it writes at most `capacity` bytes with the final 0. *length is that of the whole text. */
raysurf_status raysurf_surface_notices(const raysurf_surface *surface, char *text, size_t capacity,
                                       size_t *length);

/* ---- Hits ----
 * A batch's answers have a row for each start. The forms for one segment take doubles, which hold
 * every float exactly. */

enum { RAYSURF_SEGMENTS = 0, RAYSURF_RAYS = 1 };
enum { RAYSURF_FRONT = 1, RAYSURF_BACK = -1 };
enum { RAYSURF_EXCLUDE_START = 1, RAYSURF_EXCLUDE_END = 2, RAYSURF_EXCLUDE_BOTH = 3 };

/* Start from RAYSURF_HIT_OPTIONS_INIT, or pass NULL for the defaults. */
typedef struct raysurf_hit_options {
    int32_t size;         /* The size of this struct, as your program was compiled. */
    int32_t kind;         /* With RAYSURF_RAYS, the starts are origins and the ends are directions. */
    int32_t exclude;      /* RAYSURF_EXCLUDE_... leaves out the hits exactly at those ends. */
    int32_t facing;       /* RAYSURF_FRONT or RAYSURF_BACK keeps only the hits on that side. */
    const int32_t *skip;  /* For each row, the triangles to ignore. Any may be RAYSURF_NONE. */
    size_t skips_per_row; /* 1 or 2 with `skip`, and otherwise 0. */
    const double *ranges; /* For each ray, its least and greatest t. Null means 0 and infinity. */
} raysurf_hit_options;
#define RAYSURF_HIT_OPTIONS_INIT {sizeof(raysurf_hit_options), 0, 0, 0, NULL, 0, NULL}

/* A point at which a segment meets the surface. For a miss, the triangle is RAYSURF_NONE, the side
 * is 0, and the rest is NaN. */
typedef struct raysurf_hit {
    double t;         /* From 0 at the start to 1 at the end. For a ray, in units of its direction. */
    double distance;  /* From the start. */
    double point[3];
    double u;         /* The weight of the triangle's second corner. */
    double v;         /* The weight of its third corner. */
    int32_t triangle; /* If several triangles share the point, this is the lowest index. */
    int32_t side;     /* The side that the segment comes from: RAYSURF_FRONT or RAYSURF_BACK. */
} raysurf_hit;

/* Row i has hits[j] for offsets[i] <= j < offsets[i + 1]. */
typedef struct raysurf_hit_lists {
    size_t count; /* The number of rows. */
    const size_t *offsets;
    const raysurf_hit *hits;
} raysurf_hit_lists;

/* Whether each segment has a hit. */
raysurf_status raysurf_surface_any(const raysurf_surface *surface, raysurf_points starts,
                                   raysurf_points ends, const raysurf_hit_options *options,
                                   bool *answers);
raysurf_status raysurf_surface_any_one(const raysurf_surface *surface, const double start[3],
                                       const double end[3], const raysurf_hit_options *options,
                                       bool *answer);

/* How many hits each segment has. */
raysurf_status raysurf_surface_count(const raysurf_surface *surface, raysurf_points starts,
                                     raysurf_points ends, const raysurf_hit_options *options,
                                     int32_t *counts);
raysurf_status raysurf_surface_count_one(const raysurf_surface *surface, const double start[3],
                                         const double end[3], const raysurf_hit_options *options,
                                         int32_t *count);

/* Each segment's hit nearest to its start. */
raysurf_status raysurf_surface_first(const raysurf_surface *surface, raysurf_points starts,
                                     raysurf_points ends, const raysurf_hit_options *options,
                                     raysurf_hit *hits);
raysurf_status raysurf_surface_first_one(const raysurf_surface *surface, const double start[3],
                                         const double end[3], const raysurf_hit_options *options,
                                         raysurf_hit *hit);

/* Every hit of each segment, nearest first. Free the lists with raysurf_hit_lists_free. */
raysurf_status raysurf_surface_all(const raysurf_surface *surface, raysurf_points starts,
                                   raysurf_points ends, const raysurf_hit_options *options,
                                   raysurf_hit_lists **lists);
void raysurf_hit_lists_free(raysurf_hit_lists *lists);

/* Writes the first `capacity` hits. *count is how many there are, which may be more. */
raysurf_status raysurf_surface_all_one(const raysurf_surface *surface, const double start[3],
                                       const double end[3], const raysurf_hit_options *options,
                                       raysurf_hit *hits, size_t capacity, size_t *count);

/* ---- Points ---- */

/* By parity, a point is inside if an odd number of triangles is straight above it. The winding
 * number is the better rule for a solid with gaps, overlaps or doubled faces. */
enum { RAYSURF_PARITY = 0, RAYSURF_WINDING = 1 };
enum { RAYSURF_OUTSIDE = 0, RAYSURF_INSIDE = 1, RAYSURF_ON_SURFACE = 2 };

/* Gives RAYSURF_OUTSIDE, RAYSURF_INSIDE or RAYSURF_ON_SURFACE for each point. */
raysurf_status raysurf_surface_contains(const raysurf_surface *surface, raysurf_points points,
                                        int32_t rule, int32_t *locations);
raysurf_status raysurf_surface_contains_one(const raysurf_surface *surface, const double point[3],
                                            int32_t rule, int32_t *location);

/* The surface's point that is nearest to a given one. If there is none within `max_distance`,
 * the triangle is RAYSURF_NONE and the rest is NaN. */
typedef struct raysurf_nearest {
    double distance;
    double point[3];
    double u;
    double v;
    int32_t triangle;
} raysurf_nearest;

/* Finds the nearest point for each point. `max_distance` may be INFINITY. */
raysurf_status raysurf_surface_nearest(const raysurf_surface *surface, raysurf_points points,
                                       double max_distance, raysurf_nearest *answers);
raysurf_status raysurf_surface_nearest_one(const raysurf_surface *surface, const double point[3],
                                           double max_distance, raysurf_nearest *answer);

/* ---- Volumes ----
 * These are solids in an order of priority. They may touch, overlap, nest or be flawed. */

typedef struct raysurf_volumes raysurf_volumes;

/* Makes volume i of solids[i]. You may free the solids afterwards. Without options, those of the
 * first solid apply. */
raysurf_status raysurf_volumes_new(raysurf_surface *const *solids, size_t count,
                                   const raysurf_build_options *options, raysurf_volumes **volumes);

/* Makes the volumes of one mesh. `sides` has two numbers for each triangle: the volume at its front
 * and the volume at its back. Either may be RAYSURF_NONE. */
raysurf_status raysurf_volumes_from_sides(raysurf_points vertices, const int32_t *triangles,
                                          const int32_t *sides, size_t triangle_count,
                                          const raysurf_build_options *options,
                                          raysurf_volumes **volumes);

void raysurf_volumes_free(raysurf_volumes *volumes);

/* Moves the vertices. For volumes that were made of solids, give those of each solid in turn. */
raysurf_status raysurf_volumes_move_vertices(raysurf_volumes *volumes, raysurf_points vertices);

raysurf_status raysurf_volumes_count(const raysurf_volumes *volumes, size_t *count);

/* Gives all triangles as one surface, numbered as in a step, for their normals or for other queries.
 * That surface belongs to the volumes and lasts as long as they do, so never free or move it. */
raysurf_status raysurf_volumes_walls(const raysurf_volumes *volumes, const raysurf_surface **walls);

/* The first volume that has each point inside or on its surface, or RAYSURF_NONE. */
raysurf_status raysurf_volumes_locate(const raysurf_volumes *volumes, raysurf_points points,
                                      int32_t *answers);
raysurf_status raysurf_volumes_locate_one(const raysurf_volumes *volumes, const double point[3],
                                          int32_t *answer);

/* A stretch of a segment, from t0 to t1, that is in one volume or in none. */
typedef struct raysurf_piece {
    double t0;
    double t1;
    int32_t volume;
} raysurf_piece;

/* Row i has pieces[j] for offsets[i] <= j < offsets[i + 1]. */
typedef struct raysurf_piece_lists {
    size_t count; /* The number of rows. */
    const size_t *offsets;
    const raysurf_piece *pieces;
} raysurf_piece_lists;

/* Divides each segment among the volumes. Free the lists with raysurf_piece_lists_free. */
raysurf_status raysurf_volumes_pieces(const raysurf_volumes *volumes, raysurf_points starts,
                                      raysurf_points ends, raysurf_piece_lists **lists);
void raysurf_piece_lists_free(raysurf_piece_lists *lists);

/* Writes the first `capacity` pieces. *count is how many there are, which may be more. */
raysurf_status raysurf_volumes_pieces_one(const raysurf_volumes *volumes, const double start[3],
                                          const double end[3], raysurf_piece *pieces,
                                          size_t capacity, size_t *count);

/* Where a particle gets to: the segment's end, or else a point just inside the next volume. */
typedef struct raysurf_step {
    double point[3];
    double t;         /* Where along the segment the volume changes, or 1 if it does not. */
    int32_t volume;   /* The volume that `locate` gives for the point. */
    int32_t triangle; /* The wall that was crossed, or RAYSURF_NONE. */
} raysurf_step;

/* Moves each particle until it reaches its end or another volume. To go on from the last steps,
 * `starts` may describe the points in the array `steps` itself. */
raysurf_status raysurf_volumes_cross(const raysurf_volumes *volumes, raysurf_points starts,
                                     raysurf_points ends, raysurf_step *steps);

/* `volume` must be the volume of `start`, from `locate` or from the previous step. */
raysurf_status raysurf_volumes_cross_one(const raysurf_volumes *volumes, const double start[3],
                                         const double end[3], int32_t volume, raysurf_step *step);

#ifdef __cplusplus
}
#endif

#endif
