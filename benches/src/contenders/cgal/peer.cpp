// CGAL's AABB tree with exact predicates, behind the C calls that mod.rs makes.

#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/AABB_triangle_primitive.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <boost/iterator/function_output_iterator.hpp>

#include <cstdint>
#include <vector>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Triangles = std::vector<Kernel::Triangle_3>;
using Primitive = CGAL::AABB_triangle_primitive<Kernel, Triangles::const_iterator>;

struct Scene {
    Triangles triangles;
    CGAL::AABB_tree<CGAL::AABB_traits<Kernel, Primitive>> tree;
};

static Kernel::Point_3 point(const float* xyz) { return {xyz[0], xyz[1], xyz[2]}; }
static Kernel::Segment_3 segment(const float* ends) { return {point(ends), point(ends + 3)}; }

extern "C" {

Scene* build(const float* corners, size_t count) {
    auto scene = new Scene;
    scene->triangles.reserve(count);
    for (auto xyz = corners; xyz < corners + 9 * count; xyz += 9) {
        scene->triangles.emplace_back(point(xyz), point(xyz + 3), point(xyz + 6));
    }
    scene->tree.insert(scene->triangles.cbegin(), scene->triangles.cend());
    scene->tree.build();
    return scene;
}

void release(Scene* scene) { delete scene; }

bool any(const Scene* scene, const float* ends) { return scene->tree.do_intersect(segment(ends)); }

uint32_t count(const Scene* scene, const float* ends) {
    return scene->tree.number_of_intersected_primitives(segment(ends));
}

// CGAL's own first hit is for rays alone, so this takes the nearest of all.
bool first(const Scene* scene, const float* ends, uint32_t* triangle, float* t) {
    const auto line = segment(ends);
    double least = 2;
    auto keep_nearest = [&](Triangles::const_iterator hit) {
        const auto normal = CGAL::cross_product((*hit)[1] - (*hit)[0], (*hit)[2] - (*hit)[0]);
        const double at = normal * ((*hit)[0] - line.source()) / (normal * line.to_vector());
        if (at < least) {
            least = at;
            *triangle = hit - scene->triangles.cbegin();
        }
    };
    scene->tree.all_intersected_primitives(line, boost::make_function_output_iterator(keep_nearest));
    *t = least;
    return least < 2;
}
}
