// A BokehJS figure in the page's theme. Its tools only report gestures, and change nothing.

import { byId } from "../elements.js";
import { dark, fraction, themed, ticks } from "./scales.js";

Bokeh.logger.set_level("warn");

const tip = byId("tip");
addEventListener("keydown", (event) => event.key === "Escape" && (tip.hidden = true));

export const field = (name) => ({ field: name });

export class Chart {
  #node;
  #options;
  #figure = null;
  #sources = {};
  #box = null;
  #built = "";
  #scrolled = false;
  #drawn = Promise.resolve();

  /**
   * `glyphs(figure, sources)` adds the marks. `dragged(xs, ys)` and `tapped(x, y)` hear gestures,
   * and `describe(x, y)` gives lines to show on hover. A `strip` has no y axis, and a chart that
   * is dragged `sideways` selects in x alone.
   */
  constructor(node, options) {
    [this.#node, this.#options] = [node, options];
    node.addEventListener("pointerleave", () => (tip.hidden = true));
    // Bokeh takes a touch that turned into scrolling for the end of a drag.
    for (const type of ["pointerdown", "pointercancel"]) {
      node.addEventListener(type, () => (this.#scrolled = type === "pointercancel"), { capture: true });
    }
  }

  /** `data` has the columns of each source, and `box` the ends of a selection in x and in y. */
  show(x, y, data, box = []) {
    Object.assign(this, { x, y });
    return this.#queue(async () => {
      const kind = `${x.scale} ${y.scale} ${dark.matches}`;
      const isNew = kind !== this.#built;
      if (isNew) this.#build(x, y, data);
      else this.#fill(data);
      this.#place(x, y, box);
      if (isNew) {
        const held = new Bokeh.Document({ roots: [this.#figure] });
        held.config.notifications = null; // which would outlive the figure
        const [view] = await Bokeh.Plotting.show(held, this.#node);
        // A finger that moves up or down then scrolls the page, as it does elsewhere.
        if (this.#options.sideways) view.canvas_view.events_el.style.touchAction = "pan-y pinch-zoom";
      }
      this.#built = kind;
    });
  }

  update(data) {
    return this.#queue(() => this.#fill(data));
  }

  clear() {
    return this.#queue(() => this.#remove());
  }

  /** In pixels. */
  distance([x0, y0], [x1, y1]) {
    const gap = (axis, from, to) => fraction(axis, to) - fraction(axis, from);
    const { inner_width: width, inner_height: height } = this.#figure;
    return Math.hypot(gap(this.x, x0, x1) * width, gap(this.y, y0, y1) * height);
  }

  #queue(work) {
    this.#node.ariaBusy = true;
    const drawn = this.#drawn
      .then(work)
      .catch(reportError)
      .then(() => (this.#node.ariaBusy = this.#drawn !== drawn));
    return (this.#drawn = drawn);
  }

  #fill(data) {
    for (const name in data) this.#sources[name].data = data[name];
  }

  #remove() {
    const held = Bokeh.documents.indexOf(this.#figure?.document);
    if (held >= 0) Bokeh.documents.splice(held, 1)[0].clear();
    [this.#figure, this.#built] = [null, ""];
    tip.hidden = true;
  }

  #build(x, y, data) {
    this.#remove();
    const { glyphs, dragged, tapped, describe, strip, sideways } = this.#options;
    const [accent, line, quiet] = ["accent", "line", "quiet"].map(themed);
    const outline = {
      fill_color: accent,
      fill_alpha: 0.07,
      line_color: accent,
      line_alpha: 1,
      line_width: 1,
    };
    const drag = new Bokeh.BoxSelectTool({ dimensions: sideways ? "width" : "both", renderers: [] });
    drag.overlay.setv({ ...outline, fill_alpha: 0.15, line_dash: [] });
    const figure = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both",
      x_axis_type: x.scale,
      y_axis_type: strip ? null : y.scale,
      x_range: [x.low, x.high],
      y_range: [y.low, y.high],
      // For images, which are made to fill the frame.
      extra_x_ranges: { frame: new Bokeh.Range1d({ start: 0, end: 1 }) },
      extra_y_ranges: { frame: new Bokeh.Range1d({ start: 0, end: 1 }) },
      extra_x_scales: { frame: new Bokeh.LinearScale() },
      extra_y_scales: { frame: new Bokeh.LinearScale() },
      tools: dragged ? [drag] : [],
      toolbar_location: null,
      context_menu: null,
      background_fill_color: null,
      border_fill_color: null,
      outline_line_color: strip ? null : line,
      min_border_left: 14,
      min_border_right: 14,
    });
    for (const grid of figure.grids)
      grid.setv({ grid_line_color: strip ? null : line, grid_line_alpha: 0.5, level: "image" });
    for (const axis of figure.axes) {
      axis.setv({
        axis_line_color: quiet,
        major_tick_line_color: quiet,
        major_tick_in: 0,
        major_tick_out: 4,
        minor_tick_line_color: null,
        major_label_policy: new Bokeh.NoOverlap({ min_distance: 8 }),
        major_label_text_color: quiet,
        major_label_text_font: "system-ui",
        major_label_text_font_size: strip ? "11px" : "12px",
        axis_label_text_color: themed("ink"),
        axis_label_text_font: "system-ui",
        axis_label_text_font_size: "13px",
        axis_label_text_font_style: "normal",
      });
    }
    this.#sources = Object.fromEntries(
      Object.entries(data).map(([name, columns]) => [
        name,
        new Bokeh.ColumnDataSource({ name, data: columns }),
      ]),
    );
    glyphs(figure, this.#sources);
    figure.add_layout((this.#box = new Bokeh.BoxAnnotation(outline)));

    const within = (at) =>
      [fraction(this.x, at.x), fraction(this.y, at.y)].every((each) => each >= 0 && each <= 1);
    figure.on_event("selectiongeometry", ({ geometry: { x0, x1, y0, y1 }, final }) => {
      const rising = (...ends) => ends.sort((a, b) => a - b);
      if (final && !this.#scrolled && x0 !== x1 && y0 !== y1) dragged(rising(x0, x1), rising(y0, y1));
    });
    figure.on_event("tap", (at) => within(at) && tapped?.(at.x, at.y));
    figure.on_event("mousemove", (at) => this.#tell(within(at) && describe(at.x, at.y), at));
    this.#figure = figure;
  }

  #place(x, y, [xs, ys]) {
    const figure = this.#figure;
    for (const [range, [drawn], [grid], axis] of [
      [figure.x_range, figure.xaxes, figure.xgrids, x],
      [figure.y_range, figure.yaxes, figure.ygrids, y],
    ]) {
      range.setv({ start: axis.low, end: axis.high, reset_start: axis.low, reset_end: axis.high });
      drawn?.setv({ axis_label: axis.label ?? null, ...ticks(axis) });
      grid?.setv({ ticker: drawn.ticker });
    }
    const [[left, right], [bottom, top]] = [xs ?? [x.low, x.high], ys ?? [y.low, y.high]];
    this.#box.setv({ left, right, bottom, top, visible: Boolean(xs || ys) });
  }

  #tell(lines, { sx, sy }) {
    tip.hidden = !lines;
    if (!lines) return;
    tip.textContent = lines.join("\n");
    const { left, top } = this.#node.getBoundingClientRect();
    const fits = left + sx + tip.offsetWidth + 30 < innerWidth;
    tip.style.left = `${Math.max(left + sx + (fits ? 14 : -14 - tip.offsetWidth), 0)}px`;
    tip.style.top = `${Math.min(top + sy + 14, innerHeight - tip.offsetHeight)}px`;
  }
}
