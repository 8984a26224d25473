/* The compiled kernel: banded matrices times arrays, along any axes, for all levels in one call.
 *
 * A *pass* applies one band along one axis. A *step* takes some arrays through one pass for each of
 * their transformed axes, the outermost first. compiled.py describes both; this file checks that
 * description against the arrays, and loops.h does the work.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <fenv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef Py_ssize_t Index;

enum {
    MAX_PASSES = 64,  /* NumPy has no more axes. */
    CACHE_LINE = 64,  /* In bytes, and also the widest vector. */
    ROW_BYTES = 1536, /* A few polyphase components of this size stay in the first cache. */
    AHEAD = 1024,     /* How far ahead of its use memory is asked for. */
    FEW_BYTES = 64,   /* Samples shorter than this cannot fill the vectors by themselves. */
    STRIP_BYTES = 16384, /* A window of rows of this size stays in the second cache. */
};

#define UNROLLED _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
#ifdef __clang__
#define INDEPENDENT
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

typedef struct {
    /* As in the class Band. Each of the `lines` has `samples` in a source and `length` in a target. */
    Index lines, samples, length, count, sources, taken, targets, made, start, skip;
    /* The taps, as a matrix from the `terms` samples of a window to the `sums` of a block. */
    const void *taps;
    Index terms, sums, blocks;
    /* The extension, as a sparse matrix by rows. Negative places count from the end. */
    Index before, after;
    const Index *starts, *places;
    const void *weights;
    /* The blocks from the one, and before the other, read and write nothing beyond the ends. */
    Index first_inside, last_inside;
    bool is_complex, is_last, has_quads;
    /* How often the band is applied side by side, and how many arrays the step ends with. */
    Index groups, outputs;
    /* The real numbers in one sample of a source, and of an array that the step ends with. */
    Index inner, yield;
    /* Either `chunk` blocks are done at once by polyphase components, or, if that is zero,
     * `columns` numbers of each sample. Rows lie `pitch` apart in the `room`. */
    Index chunk, columns, pitch;
    /* Working memory: for numbers, for each row of four taps twice over, and five tables of pointers. */
    void *memory, *room, *doubled, *window, *block, *beyond, *next, *line;
} Pass;

typedef struct {
    Pass *passes;
    Index count;
    void **arrays; /* The inputs, and then the outputs. */
} Step;

static inline Index least(Index a, Index b) { return a < b ? a : b; }
static inline Index most(Index a, Index b) { return a > b ? a : b; }

static inline Index sample_of(const Pass *p, Index term)
{
    return p->places[term] + (p->places[term] < 0 ? p->samples : 0);
}

#define TARGET
#define BYTES 16
#define REAL float
#define NAMED(name) name##_portable_float
#include "loops.h"
#define REAL double
#define NAMED(name) name##_portable_double
#include "loops.h"
#undef TARGET
#undef BYTES

#ifdef __x86_64__
#define TARGET __attribute__((target("avx2,fma")))
#define BYTES 32
#define REAL float
#define NAMED(name) name##_avx2_float
#include "loops.h"
#define REAL double
#define NAMED(name) name##_avx2_double
#include "loops.h"
#undef TARGET
#undef BYTES

#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define BYTES 64
#define REAL float
#define NAMED(name) name##_avx512_float
#include "loops.h"
#define REAL double
#define NAMED(name) name##_avx512_double
#include "loops.h"
#endif

typedef void Loops(const Pass *passes, void *arrays, Index first, Index last);

/* Each form needs the instructions of those before it. */
static const struct {
    const char *name;
    Index bytes;
    Loops *in_float, *in_double;
} FORMS[] = {
    {"portable", 16, run_portable_float, run_portable_double},
#ifdef __x86_64__
    {"AVX2", 32, run_avx2_float, run_avx2_double},
    {"AVX-512", 64, run_avx512_float, run_avx512_double},
#endif
};

static Index usable_forms(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? 3 : 2;
#endif
    return 1;
}

/* Sizes stay below this, so that a few of them can be added, and counted in bytes. */
static const Index TOO_LARGE = PY_SSIZE_T_MAX / 256;

static Index times(Index a, Index b)
{
    Index product;
    return __builtin_mul_overflow(a, b, &product) ? TOO_LARGE : least(product, TOO_LARGE);
}

static bool refuse(const char *reason)
{
    PyErr_Format(PyExc_ValueError, "The compiled kernel was handed %s.", reason);
    return false;
}

static bool no_memory(void)
{
    PyErr_NoMemory();
    return false;
}

/* Read a pass, and check that its windows and its extension stay within what there is. */
static bool read_pass(PyObject *given, Pass *p, Index real_size)
{
    const char *taps, *starts, *places, *weights;
    Index tap_bytes, start_bytes, place_bytes, weight_bytes;
    int is_complex;
    if (!PyArg_Parse(given, "(nnn(nnnnnnnpy#)(nny#y#y#))", &p->lines, &p->samples, &p->length,
                     &p->count, &p->targets, &p->made, &p->sources, &p->taken, &p->start, &p->skip,
                     &is_complex, &taps, &tap_bytes, &p->before, &p->after, &starts, &start_bytes,
                     &places, &place_bytes, &weights, &weight_bytes))
        return false;
    const Index sizes[] = {p->lines, p->samples, p->length, p->count,
                           p->targets, p->made, p->sources, p->taken};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        if (sizes[i] < 1 || sizes[i] >= TOO_LARGE) return refuse("a size out of range");
    if (p->skip < 0 || p->skip >= p->made || p->start <= -TOO_LARGE || p->start >= TOO_LARGE ||
        p->before < 0 || p->before >= TOO_LARGE || p->after < 0 || p->after >= TOO_LARGE)
        return refuse("an offset out of range");

    const Index number_size = is_complex ? 2 * real_size : real_size;
    p->is_complex = is_complex;
    p->terms = times(times(p->count, p->sources), p->taken);
    p->sums = times(p->targets, p->made);
    p->blocks = (p->length + p->skip + p->made - 1) / p->made;
    if (tap_bytes != times(p->terms, p->sums) * number_size) return refuse("taps of the wrong size");
    const Index span = times(p->blocks + p->count - 1, p->taken);
    if (span == TOO_LARGE || p->start < -p->before || p->start + span > p->samples + p->after)
        return refuse("windows that reach beyond the extension");

    const Index rows = p->before + p->after, entries = place_bytes / (Index)sizeof(Index);
    if (start_bytes != (rows + 1) * (Index)sizeof(Index) || weight_bytes != entries * number_size ||
        ((uintptr_t)taps | (uintptr_t)weights) % (size_t)real_size ||
        ((uintptr_t)starts | (uintptr_t)places) % sizeof(Index))
        return refuse("an extension of the wrong size");
    p->taps = taps, p->weights = weights;
    p->starts = (const Index *)(const void *)starts, p->places = (const Index *)(const void *)places;
    for (Index row = 0; row <= rows; row++)
        if (p->starts[row] < (row ? p->starts[row - 1] : 0) || p->starts[row] > entries)
            return refuse("an extension whose rows are out of order");
    for (Index term = 0; term < entries; term++)
        if (p->places[term] < -p->samples || p->places[term] >= p->samples)
            return refuse("an extension that reads beyond the signal");
    return true;
}

/* Choose between rows and polyphase components, and allocate what that needs. */
static bool lay_out(Pass *p, Index real_size, Index lanes)
{
    const Index line = CACHE_LINE / real_size, inputs = p->groups * p->sources;
    const Index reach = times(inputs, p->before + p->after);
    Index width = p->columns = p->is_last ? least(p->inner, STRIP_BYTES / real_size) : p->inner;
    if (p->is_last && p->inner * real_size < FEW_BYTES) {
        p->chunk = least(ROW_BYTES / real_size / p->inner, p->blocks);
        width = (p->chunk + p->count - 1) * p->inner + line;
    }
    p->first_inside = most((p->taken - 1 - p->start) / p->taken, p->skip > 0);
    p->last_inside = least((p->samples - p->start) / p->taken - p->count + 1, (p->length + p->skip) / p->made);
    p->has_quads = p->sources * p->taken == 4 && p->sums == 4 && p->sources * p->targets == 2 &&
                   !p->is_complex && lanes >= 4;
    /* Rows that lie a power of two apart would evict each other from the cache. */
    p->pitch = ((width + line - 1) / line | 1) * line;
    const Index rows = p->chunk ? p->sources * p->taken + p->sums : times(p->groups, p->sums) + reach;
    const Index tables[] = {p->terms, p->sums, reach, times(p->groups, p->targets) + p->outputs,
                            inputs + p->outputs};
    void **homes[] = {&p->window, &p->block, &p->beyond, &p->next, &p->line};
    const Index twice = p->has_quads ? (8 * p->terms + line - 1) / line * line : 0;
    Index pointers = 0, numbers = least(times(rows, p->pitch) + twice, TOO_LARGE);
    for (int i = 0; i < 5; i++) pointers += tables[i];
    const size_t bytes = (size_t)(numbers * real_size + pointers * (Index)sizeof(void *) + CACHE_LINE);
    /* Polyphase components are multiplied in whole vectors, so none of their room may be undefined. */
    const bool cleared = p->chunk && !(p->has_quads && p->inner == 1);
    if (numbers == TOO_LARGE || !(p->memory = cleared ? calloc(bytes, 1) : malloc(bytes)))
        return no_memory();
    char *first = (char *)p->memory + -(uintptr_t)p->memory % CACHE_LINE;
    p->doubled = first, p->room = first + twice * real_size;
    for (Index i = 0; p->has_quads && i < 2 * p->terms; i++)
        if (real_size == sizeof(float)) memcpy(first + 16 * i, (const char *)p->taps + i / 2 * 16, 16);
        else memcpy(first + 32 * i, (const char *)p->taps + i / 2 * 32, 32);
    void **table = (void *)(first + numbers * real_size);
    for (int i = 0; i < 5; table += tables[i++]) *homes[i] = table;
    return true;
}

/* Point to the arrays that a tuple numbers, each of which must hold so many bytes. A negative
 * number counts from the end, and stands for working memory, which may hold more. */
static bool find_arrays(PyObject *numbers, void **found, const Py_buffer *views, Index count,
                        Index bytes, bool written)
{
    for (Index i = 0; i < PyTuple_Size(numbers); i++) {
        const Index number = PyLong_AsSsize_t(PyTuple_GetItem(numbers, i));
        if (number == -1 && PyErr_Occurred()) return false;
        if (number < -count || number >= count) return refuse("too few arrays");
        const Index at = number < 0 ? number + count : number;
        if (number < 0 ? views[at].len < bytes : views[at].len != bytes)
            return refuse("an array of the wrong size");
        if (written && views[at].readonly) return refuse("a read-only array to write to");
        found[i] = views[at].buf;
    }
    return true;
}

static bool read_step(PyObject *given, Step *step, const Py_buffer *views, Index count,
                      Index real_size)
{
    PyObject *passes, *inputs, *outputs;
    Index inner;
    if (!PyArg_Parse(given, "(O!nO!O!)", &PyTuple_Type, &passes, &inner, &PyTuple_Type, &inputs,
                     &PyTuple_Type, &outputs))
        return false;
    const Index axes = PyTuple_Size(passes), sources = PyTuple_Size(inputs);
    Index arrays = sources, yield = inner;
    if (axes < 1 || axes > MAX_PASSES || sources < 1 || inner < 1 || inner >= TOO_LARGE)
        return refuse("an empty step");
    step->passes = calloc((size_t)axes, sizeof(Pass));
    step->arrays = calloc((size_t)(sources + PyTuple_Size(outputs)), sizeof(void *));
    if (!step->passes || !step->arrays) return no_memory();
    step->count = axes;
    for (Index i = 0; i < axes; i++) {
        Pass *p = step->passes + i;
        if (!read_pass(PyTuple_GetItem(passes, i), p, real_size)) return false;
        if (arrays % p->sources) return refuse("arrays that do not make up the sources of a band");
        if (p->is_complex && inner % 2) return refuse("complex taps for real numbers");
        p->groups = arrays / p->sources;
        if ((arrays = times(p->groups, p->targets)) == TOO_LARGE) return refuse("too many arrays");
    }
    if (arrays != PyTuple_Size(outputs)) return refuse("the wrong number of outputs");
    for (Pass *p = step->passes + axes; p-- > step->passes;) {
        p->is_last = p == step->passes + axes - 1;
        p->outputs = arrays, p->inner = inner, p->yield = yield;
        inner = times(times(p->lines, p->samples), inner);
        yield = times(times(p->lines, p->length), yield);
    }
    if (most(inner, yield) == TOO_LARGE) return refuse("a size out of range");
    return find_arrays(inputs, step->arrays, views, count, inner * real_size, false) &&
           find_arrays(outputs, step->arrays + sources, views, count, yield * real_size, true);
}

/* Where one of so many parts of a pass begins. No chunk is cut, so that no result depends on it. */
static Index share(const Pass *p, Index part, Index parts)
{
    const Index total = p->lines * p->blocks, at = total / parts * part + total % parts * part / parts;
    return at - at % p->blocks % most(p->chunk, 1);
}

static bool read_array(PyObject *array, Py_buffer *view, int code, Index real_size)
{
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return false;
    const char *format = view->format + (view->format[0] == 'Z');
    if (format[0] != code || format[1] || (uintptr_t)view->buf % (size_t)real_size)
        return refuse("an array of the wrong type or alignment");
    return true;
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *program, *arrays;
    Index form;
    int code, part = 0, parts = 1, overflowed = 0;
    if (!PyArg_ParseTuple(args, "nCO!O!|ii", &form, &code, &PyTuple_Type, &program, &PyList_Type,
                          &arrays, &part, &parts))
        return NULL;
    const Index length = PyTuple_Size(program), count = PyList_Size(arrays);
    const Index real_size = code == 'f' ? sizeof(float) : sizeof(double);
    Py_buffer *views = calloc((size_t)count + 1, sizeof(Py_buffer));
    Step *steps = calloc((size_t)length + 1, sizeof(Step));
    bool ok = views && steps ? true : no_memory();
    if (ok && (form < 0 || form >= usable_forms() || (code != 'f' && code != 'd')))
        ok = refuse("a form or a type that it does not have");
    if (ok && (part < 0 || part >= parts)) ok = refuse("a part out of range");
    for (Index i = 0; ok && i < count; i++) {
        PyObject *array = PyList_GetItem(arrays, i);
        ok = array && read_array(array, views + i, code, real_size);
    }
    for (Index i = 0; ok && i < length; i++)
        ok = read_step(PyTuple_GetItem(program, i), steps + i, views, count, real_size);
    for (Index i = 0; ok && i < length; i++)
        for (Index j = 0; ok && j < steps[i].count; j++)
            ok = lay_out(steps[i].passes + j, real_size, FORMS[form].bytes / real_size);
    if (ok) {
        Loops *loops = code == 'f' ? FORMS[form].in_float : FORMS[form].in_double;
        Py_BEGIN_ALLOW_THREADS
        feclearexcept(FE_OVERFLOW);
        for (const Step *step = steps; step < steps + length; step++)
            loops(step->passes, step->arrays, share(step->passes, part, parts),
                  share(step->passes, part + 1, parts));
        overflowed = fetestexcept(FE_OVERFLOW);
        Py_END_ALLOW_THREADS
    }
    for (Index i = 0; steps && i < length; i++) {
        for (Index j = 0; j < steps[i].count; j++) free(steps[i].passes[j].memory);
        free(steps[i].passes);
        free(steps[i].arrays);
    }
    for (Index i = 0; views && i < count; i++) PyBuffer_Release(views + i);
    free(steps);
    free(views);
    return ok ? PyBool_FromLong(overflowed) : NULL;
}

static PyObject *forms(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args))
{
    PyObject *names = PyTuple_New(usable_forms());
    for (Index i = 0; names && i < usable_forms(); i++) {
        PyObject *name = PyUnicode_FromString(FORMS[i].name);
        if (!name || PyTuple_SetItem(names, i, name) < 0) Py_CLEAR(names);
    }
    return names;
}

static PyMethodDef METHODS[] = {
    {"forms", forms, METH_NOARGS, "The forms that this processor can run, the fastest last."},
    {"run", run, METH_VARARGS,
     "run(form, type, steps, arrays, part=0, parts=1): do the steps, and say if a sum overflowed."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "_loops", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__loops(void) { return PyModuleDef_Init(&MODULE); }
