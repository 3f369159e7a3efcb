"use strict";
// Each row and block lists its instructions in data-i. An address such as
// #f2-17 shows the view f2 with instruction 17 selected.
const views = [...document.querySelectorAll("section")];
const instructions = row => row.dataset.i.split(" ");
let shown;

// select marks all that shares an instruction, and scrolls to it in the panes but one.
function select(chosen, stillPane) {
	const wanted = new Set(chosen), blocks = new Set();
	for (const pane of shown.querySelectorAll(".scroll")) {
		let first;
		for (const row of pane.querySelectorAll("[data-i]")) {
			const own = instructions(row);
			if (row.classList.toggle("on", own.some(i => wanted.has(i)))) {
				first ??= row;
				if (row.matches("g")) blocks.add(own[0]);
			}
		}
		if (first && pane !== stillPane) reveal(pane, first);
	}
	for (const edge of shown.querySelectorAll("[data-ends]")) {
		edge.classList.toggle("on", edge.dataset.ends.split(" ").some(i => blocks.has(i)));
	}
}

function reveal(pane, row) {
	const frame = pane.getBoundingClientRect(), box = row.getBoundingClientRect();
	if (box.top < frame.top + 20 || box.bottom > frame.bottom - 40) {
		pane.scrollTop += box.top - frame.top - frame.height / 3;
	}
	if (row.matches("g") && (box.left < frame.left || box.right > frame.right - 20)) {
		pane.scrollLeft += box.left - frame.left - frame.width / 2;
	}
}

// showEntry opens the source where the function starts, since inlined code may come before that.
function showEntry() {
	const pane = shown.querySelector(".source .scroll");
	if (!pane || pane.scrollTop > 0) return;
	const entry = shown.querySelector(".bytecode p").dataset.i;
	const row = [...pane.querySelectorAll("[data-i]")].find(each => instructions(each).includes(entry));
	if (row) reveal(pane, row);
}

function follow() {
	const [id, instruction] = location.hash.slice(1).split("-");
	shown = views.find(view => view.dataset.view === id) ?? views[0];
	if (!shown) return;
	for (const view of views) view.classList.toggle("shown", view === shown);
	for (const link of document.querySelectorAll("nav a")) {
		link.classList.toggle("shown", link.hash === "#" + shown.dataset.view);
	}
	if (instruction) {
		select([instruction]);
		shown.querySelector(".panes")?.scrollIntoView({block: "nearest"});
	} else {
		document.querySelector("main").scrollTop = 0;
		showEntry();
	}
}

function choose(row, stillPane) {
	select(instructions(row), stillPane);
	history.replaceState(null, "", `#${shown.dataset.view}-${instructions(row)[0]}`);
}

addEventListener("hashchange", follow);
addEventListener("click", event => {
	const row = event.target.closest("[data-i]");
	if (event.target.matches("button")) event.target.closest(".pane").classList.toggle("wide");
	else if (event.target.closest("a")?.hash === location.hash) follow();
	else if (row && !event.target.closest("a")) choose(row, row.closest(".scroll"));
});
addEventListener("keydown", event => {
	if (event.key !== "j" && event.key !== "k" || event.ctrlKey || event.metaKey || event.altKey) return;
	const current = shown?.querySelector(".bytecode .on");
	const next = !current ? shown?.querySelector(".bytecode p") : event.key === "j" ? current.nextElementSibling : current.previousElementSibling;
	if (next) choose(next);
});
follow();
