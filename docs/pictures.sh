#!/usr/bin/env bash
# Regenerates meshes/ and docs/images/, but for the paper's figures. Needs willmore and willmore-view on the PATH,
# xvfb-run, xdotool, ImageMagick, and a Python with benches/requirements.txt. The argument, if any, is the folder that
# the example `crystal_handles` has filled.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
images="$root/docs/images"
handles="${1:+$(realpath "$1")}"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$images"
cd "$scratch"

# shoot NAME FILE [OPTION...]
shoot() {
    willmore-view "${@:2}" --bare --size 560x560 --screenshot shot.png
    convert shot.png -resize 50% -strip "$images/$1.png"
}

willmore -q shape noisy-torus --vertices 2000 -o "$root/meshes/noisy-torus.obj"
willmore -q shape bracket --vertices 3000 --noise 0.15 -o "$root/meshes/bracket.obj"
willmore -q shape genus2 --vertices 2000 -o "$root/meshes/genus2.obj"

willmore -q shape sphere -o sphere.obj
for name in cube octahedron prism cylinder sixfold cubic truncated-octahedron hexagonal-crystal bgn; do
    willmore -q flow sphere.obj -o out.obj --anisotropy "$root/docs/anisotropies/$name.toml"
    shoot "wulff-$name" out.obj --view 50,25
done
crystal=crystal:cubic,100=1,111=1.1
willmore -q flow sphere.obj -o out.obj --anisotropy $crystal --plot "$images/crystal-plot.svg"

# upright FILE [WIDTH]: turns z up, which is the viewer's y, and lays a plate of that half-width under it.
upright() {
    awk -v r="${2:-0}" '$1 == "v" { print "v", $2, $4, -$3; next } $1 == "f" { print }
        END { if (r) printf "v %s 0 %s\nv %s 0 %s\nv %s 0 %s\nv %s 0 %s\nf -4 -3 -2 -1\n", -r, r, r, r, r, -r, -r, -r }' \
        "$1" > upright.obj
}
# halved FILE: the half with y above 0.
halved() {
    awk '$1 == "v" { cut[++n] = $3 < 0 } $1 != "f" || !(cut[$2] || cut[$3] || cut[$4])' "$1" > half.obj
}

crystal=crystal:-43m,111=1,-1-1-1=1.3,100=1.2
willmore -q flow sphere.obj -o out.obj --anisotropy $crystal --energy area --keep volume
shoot polar out.obj --anisotropy $crystal --colour facets --flat
willmore -q flow sphere.obj -o out.obj --anisotropy cubic:1 --bending 0.01 --keep volume
shoot corners out.obj
willmore -q shape sheet --vertices 6400 --noise 0.01 -o sheet.obj
willmore -q flow sheet.obj -o out.obj --anisotropy cubic:1 --bending 0.003 --time 0.1 --time-tolerance 0.05
upright out.obj
shoot hills upright.obj --view 20,35
crystal=crystal:cubic,111=2.299,100=2.734,up=111
willmore -q shape dome -o dome.obj
for job in drop-lifted:-0.7 drop-spread:0.7 "island:-0.5 --anisotropy $crystal"; do
    # shellcheck disable=SC2086
    willmore -q flow dome.obj -o out.obj --energy area --keep volume --substrate ${job#*:}
    upright out.obj 1.6
    shoot "${job%%:*}" upright.obj --view 20,14
done
willmore -q shape rod --vertices 3000 --noise 0.02 -o rod.obj
for job in start:--max-steps=0 necks:--time=6 beads:; do
    # shellcheck disable=SC2086
    willmore -q flow rod.obj -o out.obj --kinetics diffusion --split ${job#*:}
    shoot "rod-${job%:*}" out.obj --view 70,30
done
willmore -q shape film --axes 28,28,1 --vertices 3000 -o film.obj
for job in rim:50 broken:110 islands:800; do
    willmore -q flow film.obj -o out.obj --kinetics diffusion --split --substrate -0.8 --anisotropy linf:0.03 \
        --time "${job#*:}" --time-tolerance 0.02
    upright out.obj 29
    shoot "film-${job%:*}" upright.obj --view 20,45
done
python "$root/docs/labels_picture.py"
willmore -q smooth labels.nii -o labels.obj
for job in voxels:voxels vtk:vtk smooth:labels; do
    shoot "labels-${job%:*}" "${job#*:}.obj" --view 20,25 --flat
done
willmore -q shape sphere --axes 1,1,1.1 --vertices 10242 -o long.obj
willmore -q shape sphere --axes 1,1,0.9 --vertices 10242 -o flat.obj
willmore -q shape cup -o cup.obj
willmore -q flow long.obj -o prolate.obj --reduced-volume 0.6
willmore -q flow flat.obj -o oblate.obj --reduced-volume 0.6
willmore -q flow cup.obj -o stomatocyte.obj --reduced-volume 0.5 --contact --remesh
shoot prolate prolate.obj --view 70,20
for name in oblate stomatocyte; do
    halved $name.obj
    upright half.obj
    shoot $name upright.obj --view 10,22
done
willmore -q shape sphere --axes 1.5,1,0.7 --vertices 642 -o start.obj
willmore -q flow start.obj -o out.obj --time 0.1 --time-tolerance 1e-3 --plot "$images/timed-plot.svg"

# The handles are where the edges are shortest. Each surface is seen from there, whole and close up.
for name in {1,2}-{l1,linf,hexagonal}; do
    [ -n "$handles" ] || break
    willmore -q convert "$handles/$name-0.004.ply" -o whole.obj
    view=$(awk 'function square(a, b) { return (x[a] - x[b])^2 + (y[a] - y[b])^2 + (z[a] - z[b])^2 }
        $1 == "v" { x[++n] = $2; y[n] = $3; z[n] = $4; print > "near.obj" }
        $1 == "f" { face[++m] = $0; corner[m] = $2; edges = square($2, $3) + square($3, $4) + square($4, $2)
            for (k = 0; k < 2; k++) { w = k ? edges^-2 : edges; sum[k] += w; x[-k] += w * x[$2]; y[-k] += w * y[$2]; z[-k] += w * z[$2] } }
        END { for (k = 0; k < 2; k++) { x[-k] /= sum[k]; y[-k] /= sum[k]; z[-k] /= sum[k] }
            for (t = 1; t <= m; t++) if (square(corner[t], -1) < 0.04 * square(0, -1)) print face[t] > "near.obj"
            a = x[-1] - x[0]; b = y[-1] - y[0]; c = z[-1] - z[0]
            print 57.3 * atan2(a, c) + 25 "," 0.7 * 57.3 * atan2(b, sqrt(a * a + c * c)) }' whole.obj)
    shoot "handles-$name" whole.obj --view "$view" --flat
    shoot "handles-$name-near" near.obj --view "$view" --flat
done

shoot bracket-input "$root/meshes/bracket.obj" --flat
for job in smooth: strong:--strength=3; do
    # shellcheck disable=SC2086
    willmore -q smooth "$root/meshes/bracket.obj" -o out.obj ${job#*:}
    shoot "bracket-${job%:*}" out.obj --flat
done

PYTHONPATH="$root/benches" python3 -c "
import igl
from workbench import contour, grid, peanut
igl.write_triangle_mesh('mask.obj', *contour(peanut(grid((0.7, 0.7, 2.5))) < 0, 0.5, (0.7, 0.7, 2.5)))"
willmore -q smooth mask.obj -o out.obj
shoot mask-input mask.obj --flat
shoot mask-smooth out.obj --flat

willmore -q shape torus --vertices 8000 -o torus.obj
awk '$1 == "v" { cut[++n] = ($2 - 0.55)^2 + ($3 - 0.85)^2 + ($4 - 0.4)^2 < 0.2 }
     $1 != "f" || !(cut[$2] || cut[$3] || cut[$4])' torus.obj > open.obj
willmore -q fair open.obj -o out.obj --fill-holes
shoot hole-input open.obj
shoot hole-filled out.obj
shoot hole-stripes out.obj --colour stripes

willmore-view "$root/meshes/noisy-torus.obj" --flow --anisotropy l1:0.1 --size 720x420 --gif flow.gif
convert flow.gif -layers Optimize "$images/flow.gif"
cp "$root/meshes/bracket.obj" .
xvfb-run -a -s "-screen 0 1200x800x24" bash -c "
    willmore-view bracket.obj --smooth --strength 2 --keep-features --compare split --flat &
    sleep 10; xdotool mousemove 1199 0; import -window root -strip '$images/viewer.png'; kill %1"
