/* The loops of the kernel, for one type REAL and one width BYTES of vector.
 *
 * module.c includes this file once for each pair, with NAMED to keep the copies apart and TARGET to
 * choose their instructions. `tile` adds up multiples of rows. Along an axis with many numbers
 * behind it, the samples are such rows already. Along any other, the polyphase components are
 * copied out to make them, unless `quads` can spare that.
 */

#define Vector NAMED(Vector)
#define Quad NAMED(Quad)
#define Oct NAMED(Oct)
#define LANES ((Index)(BYTES / sizeof(REAL)))
#define INLINE static inline __attribute__((always_inline)) TARGET

typedef REAL Vector __attribute__((vector_size(BYTES), aligned(sizeof(REAL)), may_alias));
typedef REAL Quad __attribute__((vector_size(4 * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));
typedef REAL Oct __attribute__((vector_size(8 * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));

/* out[m][to + i] = sum over w of taps[w][m] in[w][from + i], for a few m and vectors of i. */
INLINE void NAMED(tile)(const int rows, const int vectors, REAL *const *out, Index to,
                        REAL *const *in, Index from, Index terms, const REAL *taps, Index stride)
{
    Vector sums[4][4], x[4];
    UNROLLED for (int m = 0; m < rows; m++)
        UNROLLED for (int v = 0; v < vectors; v++) sums[m][v] = (Vector){0};
    for (Index w = 0; w < terms; w++, taps += stride) {
        UNROLLED for (int v = 0; v < vectors; v++) x[v] = ((const Vector *)(in[w] + from))[v];
        UNROLLED for (int m = 0; m < rows; m++)
            UNROLLED for (int v = 0; v < vectors; v++) sums[m][v] += taps[m] * x[v];
    }
    UNROLLED for (int m = 0; m < rows; m++) {
        Vector *y = (Vector *)(out[m] + to);
        UNROLLED for (int v = 0; v < vectors; v++) y[v] = sums[m][v];
    }
}

/* The same for a multiple of `rows` and any n >= LANES. The last vector may overlap another. */
INLINE void NAMED(sweep)(const int rows, const int vectors, REAL *const *out, Index sums,
                         REAL *const *in, Index from, Index terms, const REAL *taps, Index stride,
                         Index n)
{
    Index i = 0;
    for (; i + vectors * LANES <= n; i += vectors * LANES)
        for (Index m = 0; m < sums; m += rows)
            NAMED(tile)(rows, vectors, out + m, i, in, from + i, terms, taps + m, stride);
    for (; i < n; i += LANES) {
        Index at = least(i, n - LANES);
        for (Index m = 0; m < sums; m += rows)
            NAMED(tile)(rows, 1, out + m, at, in, from + at, terms, taps + m, stride);
    }
}

/* out[m][i] = sum over w < terms of taps[w][m] in[w][from + i], for m < sums and i < n. */
static TARGET void NAMED(combine_real)(REAL *const *out, Index sums, REAL *const *in, Index from,
                                       Index terms, const REAL *taps, Index stride, Index n)
{
    Index fours = sums & ~3, twos = sums & ~1;
    if (n < LANES) {
        for (Index m = 0; m < sums; m++)
            for (Index i = 0; i < n; i++) {
                REAL sum = 0;
                for (Index w = 0; w < terms; w++) sum += taps[w * stride + m] * in[w][from + i];
                out[m][i] = sum;
            }
        return;
    }
    if (fours) NAMED(sweep)(4, 3, out, fours, in, from, terms, taps, stride, n);
    if (sums & 2) NAMED(sweep)(2, 4, out + fours, 2, in, from, terms, taps + fours, stride, n);
    if (sums & 1) NAMED(sweep)(1, 4, out + twos, 1, in, from, terms, taps + twos, stride, n);
}

/* One block of the band times the rows of its window. Complex taps act as two real ones. */
INLINE void NAMED(combine)(const Pass *p, REAL *const *out, REAL *const *in, Index n)
{
    enum { PIECE = 96 };
    const REAL *taps = p->taps;
    if (!p->is_complex) {
        NAMED(combine_real)(out, p->sums, in, 0, p->terms, taps, p->sums, n);
        return;
    }
    REAL parts[4][PIECE], *rows[4] = {parts[0], parts[1], parts[2], parts[3]};
    for (Index from = 0; from < n; from += PIECE)
        for (Index m = 0; m < p->sums; m += 2) {
            Index size = least(PIECE, n - from), count = least(2, p->sums - m);
            NAMED(combine_real)(rows, 2 * count, in, from, p->terms, taps + 2 * m, 2 * p->sums, size);
            for (Index j = 0; j < count; j++)
                for (Index i = 0; i < size; i += 2) {
                    out[m + j][from + i] = parts[2 * j][i] - parts[2 * j + 1][i + 1];
                    out[m + j][from + i + 1] = parts[2 * j][i + 1] + parts[2 * j + 1][i];
                }
        }
}

/* The first n numbers of the sample at a place beyond the ends of x, in x itself or else in `room`. */
INLINE REAL *NAMED(outside)(const Pass *p, REAL *x, Index place, REAL *restrict room, Index n)
{
    const Index row = p->before + (place < 0 ? place : place - p->samples);
    const Index first = p->starts[row], last = p->starts[row + 1];
    const REAL *weights = p->weights;
    if (last == first + 1 && !p->is_complex && weights[first] == 1)
        return x + sample_of(p, first) * p->inner;
    for (Index i = 0; i < n; i++) room[i] = 0;
    for (Index term = first; term < last; term++) {
        const REAL *sample = x + sample_of(p, term) * p->inner;
        if (!p->is_complex)
            for (Index i = 0; i < n; i++) room[i] += weights[term] * sample[i];
        else
            for (Index i = 0; i < n; i += 2) {
                room[i] += weights[2 * term] * sample[i] - weights[2 * term + 1] * sample[i + 1];
                room[i + 1] += weights[2 * term] * sample[i + 1] + weights[2 * term + 1] * sample[i];
            }
    }
    return room;
}

/* Add a few successive taps of one source to n blocks. Each sample is read once for all taps.
 * Where a vector has room for it, `wide` does the same for n further blocks in its upper half. */
INLINE void NAMED(quad_taps)(const int count, const int taken, const int n, Quad *sums, Oct *wide,
                             const Oct *taps, const REAL *x)
{
    ROLLED for (int q = 0; q < taken; q++, x++)
        UNROLLED for (int i = 0; i < n + count - 1; i++)
            UNROLLED for (int j = 0; j < count; j++) {
                if (i - j < 0 || i - j >= n) continue;
                const Oct *t = taps + j * taken + q;
                const REAL a = x[i * taken], b = wide ? x[(n + i) * taken] : a;
                if (wide) wide[i - j] += *t * (Oct){a, a, a, a, b, b, b, b};
                else sums[i - j] += *(const Quad *)t * a;
            }
}

/* The `blocks` from k on of a band of multiplicity 2, each of which is four numbers. */
INLINE void NAMED(quad_tile)(const int sources, const int blocks, const Oct *taps, Index count,
                             REAL *const *x, REAL *const *y, Index k)
{
    const int taken = 4 / sources, n = blocks > 8 ? 8 : blocks;
    Quad sums[8];
    Oct both[8], *const wide = blocks > 8 ? both : NULL;
    UNROLLED for (int b = 0; b < n; b++) sums[b] = (Quad){0}, both[b] = (Oct){0};
    UNROLLED for (int s = 0; s < sources; s++, taps += count * taken) {
        Index j = 0;
        if (count == 1) NAMED(quad_taps)(j = 1, taken, n, sums, wide, taps, x[s] + k * taken);
        else if (count & 1) NAMED(quad_taps)(j = 3, taken, n, sums, wide, taps, x[s] + k * taken);
        for (; j < count; j += 2)
            NAMED(quad_taps)(2, taken, n, sums, wide, taps + j * taken, x[s] + (k + j) * taken);
    }
    REAL *low = y[0], *high = y[2 - sources];
    UNROLLED for (int b = 0; b < blocks; b++) {
        const Oct o = both[b % n];
        const int at = b / n * 4;
        const Quad sum = wide ? (Quad){o[at], o[at + 1], o[at + 2], o[at + 3]} : sums[b % n];
        if (sources == 2) ((Quad *)low)[k + b] = sum;
        else {
            memcpy(low + 2 * (k + b), &sum, sizeof sum / 2);
            memcpy(high + 2 * (k + b), (const REAL *)&sum + 2, sizeof sum / 2);
        }
    }
}

INLINE void NAMED(quads)(const int sources, const Pass *p, REAL *const *x, REAL *const *y, Index n)
{
    enum { BLOCKS = LANES >= 8 ? 16 : 8 };
    const Oct *taps = p->doubled;
    const Index count = p->count;
    Index k = 0;
    for (; k + BLOCKS <= n; k += BLOCKS) {
        UNROLLED for (int s = 0; s < sources; s++)
            UNROLLED for (size_t i = 0; i * sources < 4 * BLOCKS * sizeof(REAL); i += CACHE_LINE)
                __builtin_prefetch((const void *)((uintptr_t)(x[s] + k * 4 / sources) + i + AHEAD));
        NAMED(quad_tile)(sources, BLOCKS, taps, count, x, y, k);
    }
    for (; k + 4 <= n; k += 4) NAMED(quad_tile)(sources, 4, taps, count, x, y, k);
    for (; k < n; k++) NAMED(quad_tile)(sources, 1, taps, count, x, y, k);
}

/* Copy between n groups of `phases` samples of `size` numbers in x, and one row for each phase. */
INLINE void NAMED(shuffle)(const bool joining, const Index phases, const Index size,
                           REAL *restrict x, REAL *restrict rows, Index pitch, Index n)
{
    INDEPENDENT for (Index k = 0; k < n; k++)
        for (Index q = 0; q < phases; q++)
            for (Index i = 0; i < size; i++) {
                REAL *sample = x + (k * phases + q) * size + i;
                REAL *entry = rows + q * pitch + k * size + i;
                if (joining) *sample = *entry;
                else *entry = *sample;
            }
}

/* The compiler makes vector instructions of that where it knows the sizes. */
INLINE void NAMED(shuffle_any)(const bool joining, Index phases, Index size, REAL *x, REAL *rows,
                               Index pitch, Index n)
{
#define KNOWN(PHASES, SIZE) \
    else if (phases == PHASES && size == SIZE) NAMED(shuffle)(joining, PHASES, SIZE, x, rows, pitch, n);
    if (phases == 1) memcpy(joining ? x : rows, joining ? rows : x, (size_t)(n * size) * sizeof *x);
    KNOWN(2, 1) KNOWN(4, 1) KNOWN(phases, 1) KNOWN(phases, 2) KNOWN(phases, 3)
    else NAMED(shuffle)(joining, phases, size, x, rows, pitch, n);
#undef KNOWN
}

/* The polyphase components of n groups of samples from this place on, be it beyond an end. */
INLINE void NAMED(split)(const Pass *p, const Index phases, const Index size, REAL *x, Index place,
                         REAL *rows, Index n)
{
    Index first = 0, last = n;
    while (first < n && place + first * phases < 0) first++;
    while (last > first && place + last * phases > p->samples) last--;
    if (last > first)
        NAMED(shuffle_any)(false, phases, size, x + (place + first * phases) * size,
                           rows + first * size, p->pitch, last - first);
    for (Index k = first ? 0 : last; k < n; k = k + 1 == first ? last : k + 1)
        for (Index q = 0, at = place + k * phases; q < phases; q++, at++) {
            REAL *entry = rows + q * p->pitch + k * size;
            const REAL *sample =
                0 <= at && at < p->samples ? x + at * size : NAMED(outside)(p, x, at, entry, size);
            for (Index i = 0; i < size; i++) entry[i] = sample[i];
        }
}

/* The reverse, which leaves out what falls beyond the ends of y. */
INLINE void NAMED(join)(const Pass *p, const Index phases, const Index size, REAL *y, Index place,
                        REAL *rows, Index n)
{
    Index first = 0, last = n;
    while (first < n && place + first * phases < 0) first++;
    while (last > first && place + last * phases > p->length) last--;
    if (last > first)
        NAMED(shuffle_any)(true, phases, size, y + (place + first * phases) * size,
                           rows + first * size, p->pitch, last - first);
    for (Index k = first ? 0 : last; k < n; k = k + 1 == first ? last : k + 1)
        for (Index q = 0, at = place + k * phases; q < phases; q++, at++)
            for (Index i = 0; i < size && 0 <= at && at < p->length; i++)
                y[at * size + i] = rows[q * p->pitch + k * size + i];
}

/* The blocks first..last-1 of one line whose samples hold `size` numbers, which are few. */
INLINE void NAMED(along)(const Pass *p, const Index size, REAL *const *in, REAL *const *out,
                         Index first, Index last)
{
    const Index pitch = p->pitch, taken = p->taken, made = p->made;
    REAL **window = p->window, **block = p->block;
    REAL *components = p->room, *results = components + p->sources * taken * pitch;
    for (Index k = first; k < last; k += p->chunk) {
        const Index n = least(p->chunk, last - k), from = p->start + k * taken;
        /* With a single phase, the array is its own component. */
        const bool reads = taken == 1 && p->first_inside <= k && k + n <= p->last_inside;
        for (Index group = 0; group < p->groups; group++) {
            for (Index s = 0; s < p->sources; s++) {
                REAL *x = in[s * p->groups + group], *rows = components + s * taken * pitch;
                if (reads) rows = x + from * size;
                else NAMED(split)(p, taken, size, x, from, rows, n + p->count - 1);
                for (Index j = 0; j < p->count; j++)
                    for (Index q = 0; q < taken; q++)
                        window[(s * p->count + j) * taken + q] = rows + q * pitch + j * size;
            }
            REAL *const *y = out + group * p->targets;
            for (Index m = 0; m < p->sums; m++)
                block[m] = made == 1 ? y[m] + k * size : results + m * pitch;
            /* The room, unlike the arrays, can be used in whole vectors. */
            NAMED(combine)(p, block, window, n * size + (reads || made == 1 ? 0 : -n * size & (LANES - 1)));
            for (Index t = 0; t < p->targets && made > 1; t++)
                NAMED(join)(p, made, size, y[t], k * made - p->skip, block[t * made], n);
        }
    }
}

/* The same by `quads`. Only the blocks at either end go through the room. */
INLINE void NAMED(along_by_quads)(const int sources, const Pass *p, REAL *const *in,
                                  REAL *const *out, Index first, Index last)
{
    const int targets = 3 - sources, taken = 4 / sources, made = 4 / targets;
    REAL *x[2], *y[2], *room = p->room;
    for (Index k = first, n; k < last; k += n) {
        const Index from = p->start + k * taken, to = k * made - p->skip;
        const bool inside = p->first_inside <= k && k < p->last_inside;
        n = least(last, inside ? p->last_inside : k + p->chunk) - k;
        if (k < p->first_inside && p->first_inside + 8 <= p->last_inside) n = least(n, p->first_inside - k);
        for (Index group = 0; group < p->groups; group++) {
            UNROLLED for (int s = 0; s < sources; s++) {
                REAL *source = in[s * p->groups + group];
                x[s] = inside ? source + from : room + s * taken * p->pitch;
                if (!inside) NAMED(split)(p, 1, 1, source, from, x[s], (n + p->count - 1) * taken);
            }
            UNROLLED for (int t = 0; t < targets; t++)
                y[t] = inside ? out[group * targets + t] + to : room + (4 + t * made) * p->pitch;
            NAMED(quads)(sources, p, x, y, n);
            for (int t = 0; t < targets && !inside; t++)
                NAMED(join)(p, 1, 1, out[group * targets + t], to, y[t], n * made);
        }
    }
}

static TARGET void NAMED(lines)(const Pass *p, REAL *const *in, REAL *const *out, Index first,
                                Index last);

/* The same where the samples are long rows, for n numbers of each. Unless this is the last pass,
 * the rows of each block go through the further passes while they are in the cache. */
static TARGET void NAMED(across)(const Pass *p, REAL *const *in, REAL *const *out, Index first,
                                 Index last, Index n)
{
    const Index reach = p->before + p->after, width = p->count * p->taken;
    const Index low = p->start + first * p->taken, high = p->start + (last - 1) * p->taken + width;
    REAL **window = p->window, **block = p->block, **beyond = p->beyond, **next = p->next;
    REAL *results = p->room, *room = results + p->groups * p->sums * p->pitch;
    for (Index a = 0; a < p->groups * p->sources; a++)
        for (Index row = 0; row < reach; row++) {
            const Index at = row < p->before ? row - p->before : row - p->before + p->samples;
            if (low <= at && at < high)
                beyond[a * reach + row] =
                    NAMED(outside)(p, in[a], at, room + (a * reach + row) * p->pitch, n);
        }
    for (Index k = first; k < last; k++) {
        const Index from = p->start + k * p->taken, to = k * p->made - p->skip;
        for (Index group = 0; group < p->groups; group++) {
            for (Index s = 0, a = group; s < p->sources; s++, a += p->groups)
                for (Index w = 0, at = from; w < width; w++, at++)
                    window[s * width + w] = at < 0 ? beyond[a * reach + p->before + at]
                        : at < p->samples ? in[a] + at * p->inner
                        : beyond[a * reach + p->before + at - p->samples];
            for (Index t = 0, a = group * p->targets; t < p->targets; t++, a++)
                for (Index q = 0, at = to; q < p->made; q++, at++)
                    block[t * p->made + q] = p->is_last && 0 <= at && at < p->length
                        ? out[a] + at * p->inner : results + (a * p->made + q) * p->pitch;
            NAMED(combine)(p, block, window, n);
        }
        for (Index at = most(to, 0); !p->is_last && at < least(to + p->made, p->length); at++) {
            const Index arrays = p->groups * p->targets;
            for (Index a = 0; a < arrays; a++) next[a] = results + (a * p->made + at - to) * p->pitch;
            for (Index a = 0; a < p->outputs; a++) next[arrays + a] = out[a] + at * p->yield;
            NAMED(lines)(p + 1, next, next + arrays, 0, p[1].lines * p[1].blocks);
        }
    }
}

/* The blocks first..last-1, counted through all lines of a pass. */
static TARGET void NAMED(lines)(const Pass *p, REAL *const *in, REAL *const *out, Index first,
                                Index last)
{
    const Index inputs = p->groups * p->sources;
    REAL **x = p->line, **y = x + inputs;
    for (Index line = first ? first / p->blocks : 0; line * p->blocks < last; line++) {
        const Index low = most(first - line * p->blocks, 0);
        const Index high = least(last - line * p->blocks, p->blocks);
        for (Index column = 0; column < p->inner; column += p->columns) {
            for (Index a = 0; a < inputs; a++) x[a] = in[a] + line * p->samples * p->inner + column;
            for (Index a = 0; a < p->outputs; a++) y[a] = out[a] + line * p->length * p->yield + column;
            if (!p->chunk) NAMED(across)(p, x, y, low, high, least(p->columns, p->inner - column));
            else if (p->inner > 1) NAMED(along)(p, p->inner, x, y, low, high);
            else if (LANES < 4 || !p->has_quads) NAMED(along)(p, 1, x, y, low, high);
            else if (p->sources == 1) NAMED(along_by_quads)(1, p, x, y, low, high);
            else NAMED(along_by_quads)(2, p, x, y, low, high);
        }
    }
}

static TARGET void NAMED(run)(const Pass *p, void *arrays, Index first, Index last)
{
    REAL **in = arrays;
    NAMED(lines)(p, in, in + p->groups * p->sources, first, last);
}

#undef Vector
#undef Quad
#undef Oct
#undef LANES
#undef INLINE
#undef REAL
#undef NAMED
